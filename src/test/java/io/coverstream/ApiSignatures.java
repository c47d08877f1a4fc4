package io.coverstream;

import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.lang.reflect.TypeVariable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** What a user's code can depend on in a type, as lines of the form {@code owner: fact}. */
final class ApiSignatures {
  private static final int VISIBLE = Modifier.PUBLIC | Modifier.PROTECTED;
  private static final int BINDING = VISIBLE | Modifier.STATIC | Modifier.FINAL | Modifier.ABSTRACT;

  private ApiSignatures() {}

  static boolean isVisible(Class<?> type) {
    return (type.getModifiers() & VISIBLE) != 0
        && (type.getEnclosingClass() == null || isVisible(type.getEnclosingClass()));
  }

  static SortedSet<String> of(Class<?> type) {
    List<String> facts = new ArrayList<>(List.of(declaration(type)));
    Stream.concat(
            Stream.ofNullable(type.getGenericSuperclass()), Stream.of(type.getGenericInterfaces()))
        .filter(parent -> !type.isEnum() && parent != Object.class && parent != Record.class)
        .filter(parent -> !(parent instanceof Class<?> plain) || isVisible(plain))
        .forEach(parent -> facts.add("is a " + parent.getTypeName()));
    // Members of a hidden parent are reached through its visible child.
    Stream.<Class<?>>iterate(
            type,
            owner -> owner == type || (owner != null && !isVisible(owner)),
            Class::getSuperclass)
        .flatMap(
            owner ->
                Stream.<Member>concat(
                    Stream.of(owner.getDeclaredFields()), Stream.of(owner.getDeclaredMethods())))
        .filter(ApiSignatures::isListed)
        .forEach(member -> facts.add(member(member)));
    Stream.of(type.getDeclaredConstructors())
        .filter(ApiSignatures::isListed)
        .forEach(member -> facts.add(member(member)));
    return facts.stream()
        .map(
            fact ->
                (type.getName() + ": " + fact)
                    .replaceAll("\\b(io\\.coverstream|java\\.lang)\\.", ""))
        .collect(Collectors.toCollection(TreeSet::new));
  }

  /** Why code that was built against the released lines could break, or a line is not listed. */
  static List<String> faults(Set<String> released, Set<String> current) {
    Set<String> owners = released.stream().map(ApiSignatures::owner).collect(Collectors.toSet());
    Stream<String> gone =
        released.stream()
            .filter(line -> !current.contains(line))
            .map(line -> "Removed or changed; put it back: " + line);
    Stream<String> added =
        current.stream()
            .filter(line -> !released.contains(line))
            .map(
                line ->
                    line.matches(".* abstract .*\\(.*") && owners.contains(owner(line))
                        ? "Breaks users' implementations; give it a default: " + line
                        : "Not listed; hide it, or list it for good: " + line);
    return Stream.concat(gone, added).sorted().toList();
  }

  private static String owner(String line) {
    return line.substring(0, line.indexOf(':'));
  }

  /**
   * A record's components are listed in order, as swapping two of one type changes no signature.
   */
  private static String declaration(Class<?> type) {
    String generics = generics(type.getTypeParameters());
    if (type.isRecord()) {
      return Stream.of(type.getRecordComponents())
          .map(RecordComponent::getName)
          .collect(Collectors.joining(", ", "record" + generics + " of ", ""));
    }
    if (type.isEnum()) {
      return "enum";
    }
    String kind =
        type.isInterface()
            ? "interface"
            : Modifier.toString(type.getModifiers() & BINDING) + " class";
    return (type.isSealed() ? "sealed " : "") + kind + generics;
  }

  private static boolean isListed(Member member) {
    return (member.getModifiers() & VISIBLE) != 0
        && !member.isSynthetic()
        && !(member instanceof Method method && isInherited(method));
  }

  /** An override may come and go without a caller noticing. */
  private static boolean isInherited(Method method) {
    return !Modifier.isAbstract(method.getModifiers())
        && Stream.concat(
                Stream.of(Object.class), Stream.of(method.getDeclaringClass().getInterfaces()))
            .filter(ApiSignatures::isVisible)
            .flatMap(parent -> Stream.of(parent.getMethods()))
            .anyMatch(
                other ->
                    other.getName().equals(method.getName())
                        && other.getReturnType() == method.getReturnType()
                        && Arrays.equals(other.getParameterTypes(), method.getParameterTypes()));
  }

  private static String member(Member member) {
    String modifiers = Modifier.toString(member.getModifiers() & BINDING);
    if (member instanceof Field field) {
      return modifiers + " " + field.getGenericType().getTypeName() + " " + field.getName();
    }
    Executable code = (Executable) member;
    String name =
        code instanceof Constructor<?>
            ? "new"
            : ((Method) code).getGenericReturnType().getTypeName() + " " + code.getName();
    String parameters = names(code.getGenericParameterTypes());
    String thrown = names(code.getGenericExceptionTypes());
    return modifiers
        + generics(code.getTypeParameters())
        + " "
        + name
        + "("
        + (code.isVarArgs() ? parameters.replaceFirst("\\[]$", "...") : parameters)
        + ")"
        + (thrown.isEmpty() ? "" : " throws " + thrown);
  }

  private static String generics(TypeVariable<?>[] variables) {
    return Stream.of(variables)
        .map(variable -> " <" + variable + " extends " + names(variable.getBounds()) + ">")
        .collect(Collectors.joining());
  }

  private static String names(Type[] types) {
    return Stream.of(types).map(Type::getTypeName).collect(Collectors.joining(", "));
  }
}
