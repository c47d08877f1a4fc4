package io.coverstream.tenant;

import io.coverstream.Events;
import io.coverstream.config.Settings;
import io.coverstream.event.Outcome;
import io.coverstream.event.RejectedException;
import io.coverstream.event.Request;
import io.coverstream.replica.model.Models;
import io.coverstream.tenant.publish.ModelRecord;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * Four replicas serve one tenant of a real stream, each from a model that is at least five seconds
 * old.
 */
class StaleReplicasTest {
  private static final int REPLICAS = 4;
  private static final int AGE_SECONDS = 5;

  private record Round(int row, List<ModelRecord> records) {}

  /**
   * The job publishes once a second, and each replica gets that a quarter of a second after the one
   * before.
   */
  private static List<Outcome> serve(PeerStream stream, int perSecond, String sides)
      throws RejectedException {
    PlainTenant job = new PlainTenant("models=true", "answer.sides=" + sides);
    List<Models> replicas =
        Stream.generate(() -> new Models(Settings.DEFAULTS)).limit(REPLICAS).toList();
    replicas.forEach(Models::markLoaded);
    List<Round> rounds = new ArrayList<>();
    int[] read = new int[REPLICAS];
    Random balancer = new Random(1);
    for (int row = 0; row < stream.requests().size(); row++) {
      if (row % perSecond == 0) {
        rounds.add(new Round(row, job.publish()));
      }
      int chosen = balancer.nextInt(REPLICAS);
      int newest = row - AGE_SECONDS * perSecond - chosen * perSecond / REPLICAS;
      while (read[chosen] < rounds.size() && rounds.get(read[chosen]).row <= newest) {
        rounds.get(read[chosen]++).records.forEach(replicas.get(chosen)::add);
      }
      Request request = job.admitted(stream.requests().get(row));
      job.apply(request.withServed(replicas.get(chosen).answer(request).served()));
      job.apply(Events.score("t0", request.id(), row, stream.labels().get(row)));
    }
    return PeerStream.outcomes(job).stream()
        .filter(each -> each.judgements().get(0).covered() != null)
        .toList();
  }

  @Test
  void show() throws Exception {
    for (String name :
        List.of(
            "airfoil",
            "amd",
            "avocado",
            "bike",
            "elec2",
            "flights",
            "price",
            "taxi",
            "census",
            "cifar10",
            "newsgroups")) {
      PeerStream stream;
      try {
        stream = PeerStream.read(name);
      } catch (RuntimeException e) {
        System.out.println(name + " " + e);
        continue;
      }
      for (String sides : List.of("symmetric", "adaptive")) {
        StringBuilder line = new StringBuilder(name + " " + sides + " " + stream.requests().size());
        for (int rate : new int[] {4, 20, 100, 200}) {
          List<Outcome> outcomes = serve(stream, rate, sides);
          Map<String, List<Outcome>> byGroup = new TreeMap<>(Map.of("*", outcomes));
          outcomes.forEach(
              each ->
                  each.groups()
                      .forEach(
                          group ->
                              byGroup
                                  .computeIfAbsent(group.group(), unused -> new ArrayList<>())
                                  .add(each)));
          for (int least : new int[] {1, 1000}) {
            var worst =
                byGroup.values().stream()
                    .filter(g -> g.size() >= least)
                    .max(Comparator.comparingDouble(g -> Math.abs(PeerStream.coverage(g) - 0.9)));
            line.append(
                worst
                    .map(
                        g ->
                            String.format(
                                " %+.1f(%d)", 100 * (PeerStream.coverage(g) - 0.9), g.size()))
                    .orElse(" -"));
          }
          line.append(" |");
        }
        System.out.println(line);
      }
    }
  }
}
