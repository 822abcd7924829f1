package dev.ringwise.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.ring.SectorRing;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;

/** Set-ups that once showed a fault. Each is played with many orders of events. */
class RegressionsTest {
  private final Setup setup = new Setup();

  @Test
  void evenPolicy_putsMembersBeforePodsAndHome() {
    setup.policy = "even";
    pods(Naming.GENERATED, 7, 3, List.of(List.of(11, 7), List.of(11, 12, 8, 6)));
    play(Episodes::scale, Episodes::scale, Episodes::changeTopics, Episodes::scale);
    pods(Naming.NUMBERED_THREADS, 6, 2, List.of(List.of(35, 1, 23, 5)));
    setup.protocol = Setup.Protocol.EAGER;
    play(Episodes::scale, Episodes::scale, Episodes::changeTopics, Episodes::scale);
  }

  @Test
  void newHighestNumber_isNotTakenForTheEndOfAnOlderRestart() {
    pods(Naming.NUMBERED, 6, 2, List.of(List.of(32)));
    play(episodes -> episodes.restartAll(false), Episodes::scaleUp);
    pods(Naming.NUMBERED, 5, 1, List.of(List.of(12, 1)));
    setup.protocol = Setup.Protocol.BROKER;
    setup.isStatic = true;
    play(episodes -> episodes.restartAll(false), Episodes::scaleUp);
  }

  @Test
  void scaleUpLongAfterAnother_staysAtHome() {
    pods(Naming.NUMBERED_THREADS, 6, 1, List.of(List.of(11)));
    setup.revisions = true;
    play(Episodes::scaleUp, Episodes::rest, Episodes::scaleUp);
  }

  @Test
  void threadThatReturnsToADeletedGroup_keepsItsOwnFile() {
    pods(Naming.NUMBERED, 6, 3, List.of(List.of(9, 3, 5, 2)));
    setup.files = true;
    setup.replicas = 1;
    setup.locality = "leader";
    play(episodes -> assertThat(episodes.elsewhereAfter(() -> episodes.restartAll(true))).isZero());
  }

  @Test
  void groupOnTheBroker_thatWasOnceReplacedWhole_restartsFromItsLatestMemory() {
    pods(Naming.WORDS, 3, 1, List.of(List.of(24)));
    setup.protocol = Setup.Protocol.BROKER;
    setup.isStatic = true;
    play(
        Episodes::crashAllAsOneStarts,
        episodes -> assertThat(episodes.elsewhereAfter(episodes::restartAllAtOnce)).isZero());
  }

  @Test
  void idleMemberThatWasExpelled_returnsInItsFirstRound() {
    setup.weights = true;
    pods(Naming.GENERATED, 5, 2, List.of(List.of(3)));
    play(Episodes::expire, Episodes::scale);
    pods(Naming.WORDS, 5, 1, List.of(List.of(3)));
    setup.files = true;
    play(
        episodes -> assertThat(episodes.elsewhereAfter(episodes::expire)).isZero(),
        Episodes::scale);
  }

  @Test
  void threadThatWasIdleAllAlong_fillsNoGapWhenAPodLeaves() {
    pods(Naming.NUMBERED_THREADS, 7, 2, List.of(List.of(3, 1), List.of(2, 3, 3, 2)));
    setup.files = true;
    play(Episodes::scaleUp, Episodes::scaleDown, Episodes::scaleDown);
  }

  /**
   * Such threads hear of rounds at different times. One may still keep a state that its pod has let
   * go of, or may have joined a round just before its pod began to drain.
   */
  @Test
  void podsWithSlowThreads_thatAreReplacedInAHurry_handOverWarm() {
    pods(Naming.GENERATED, 2, 3, List.of(List.of(3, 1), List.of(6, 8)));
    setup.warmth = Setup.Warmth.WARM_UP;
    setup.hurry = 0.8;
    setup.threadByThread = true;
    setup.timing.batch.putAll(Map.of(0, 1_500L, 2, 1_500L));
    long checks = Promise.HAND_OVER_FROM_A_LIVE_MEMBER_IS_WARM.checks.sum();

    for (int seed = 0; seed < Sweep.runs(500); seed++) {
      new Episodes(new World(setup, new Random(SectorRing.hash(seed, 0)))).deploy(0);
      new Episodes(new World(setup, new Random(SectorRing.hash(seed, 0)))).roll();
    }

    assertThat(Promise.HAND_OVER_FROM_A_LIVE_MEMBER_IS_WARM.checks.sum()).isGreaterThan(checks);
  }

  private void pods(Naming naming, int pods, int threads, List<List<Integer>> listeners) {
    setup.naming = naming;
    setup.pods = pods;
    setup.threads = threads;
    setup.listeners = listeners;
  }

  /** No limit excuses anything here. */
  @SafeVarargs
  private void play(java.util.function.Consumer<Episodes>... story) {
    long excused = Limit.allMet();
    for (int seed = 0; seed < 25; seed++) {
      Episodes episodes = new Episodes(new World(setup, new Random(SectorRing.hash(seed, 0))));
      for (java.util.function.Consumer<Episodes> episode : story) {
        episode.accept(episodes);
      }
    }
    assertThat(Limit.allMet()).isEqualTo(excused);
  }
}
