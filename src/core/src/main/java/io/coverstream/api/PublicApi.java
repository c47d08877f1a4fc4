package io.coverstream.api;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Target;

/**
 * Marks a type that users' programs may use, with its nested types. A type without this mark is
 * public only for Coverstream's other packages, and may change in any release.
 */
@Documented
@Target(ElementType.TYPE)
public @interface PublicApi {}
