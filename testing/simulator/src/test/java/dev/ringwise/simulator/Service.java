package dev.ringwise.simulator;

import dev.ringwise.assignor.PartitionStates;
import dev.ringwise.assignor.Pod;
import dev.ringwise.assignor.SimulatedPods;
import dev.ringwise.assignor.host.Host;
import dev.ringwise.player.Participant;
import dev.ringwise.simulator.timed.TimedConsumer;
import java.time.Duration;
import java.util.Collection;
import java.util.IdentityHashMap;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.common.TopicPartition;

/** One process of a {@link Warming}: a pod, its consumers, and what they do with their records. */
final class Service {
  final int number;
  final Store store;
  final Pod pod;
  final IdentityHashMap<Client, Consumer<String, String>> consumers = new IdentityHashMap<>();
  boolean isAlive = true;

  private final Warming warming;
  private final Setup setup;
  private final PartitionStates<Store.State> states;

  Service(Warming warming, Client first) {
    this.warming = warming;
    number = first.pod();
    setup = first.setup();
    store = new Store(warming);
    store.isBroken = warming.isNextReleaseBroken;
    Host host = first.host();
    host.workers = () -> warming.schedule.workers(() -> isAlive);
    host.removeMember = settings -> warming.group.remove(settings.get("group.instance.id"));
    states =
        new PartitionStates<>(
                "g",
                IntStream.range(0, 30).mapToObj(t -> "t" + t).filter(setup::hasState).toList(),
                store)
            .loadsAtOnce(warming.loadsAtOnce);
    pod =
        setup.warmth == Setup.Warmth.MANAGED
            ? SimulatedPods.on(host, null, states)
            : SimulatedPods.on(host, store);
  }

  /** Makes a consumer, which polls from when its member joins. */
  void add(Client client, Participant member) {
    TimedConsumer bare = warming.group.consumerOf(member);
    Consumer<String, String> consumer = setup.warmth == Setup.Warmth.BARE ? bare : pod.wrap(bare);
    consumers.put(client, consumer);
    ConsumerRebalanceListener listener = new Listener(bare);
    bare.batchMillis = setup.timing.batch.getOrDefault(number, 0L);
    bare.loop =
        () -> {
          if (consumer.subscription().size() != member.topics.size()
              || !consumer.subscription().containsAll(member.topics)) {
            consumer.subscribe(member.topics, listener);
          }
          consumer.poll(Duration.ZERO);
          bare.fetch().forEach(this::process);
        };
  }

  private void process(TopicPartition partition, long from) {
    if (setup.warmth == Setup.Warmth.MANAGED && setup.hasState(partition.topic())) {
      Store.State state = states.get(partition);
      Promise.STATE_IS_UP_TO_DATE_WHEN_A_RECORD_COMES.check(
          !state.isInACall && state.batches == warming.batches.getOrDefault(partition, 0L));
      warming.batches.put(partition, ++state.batches);
    }
    store.reading.add(partition);
    warming.processed(partition, from);
  }

  private final class Listener implements ConsumerRebalanceListener {
    private final TimedConsumer bare;

    Listener(TimedConsumer bare) {
      this.bare = bare;
    }

    @Override
    public void onPartitionsAssigned(Collection<TopicPartition> partitions) {
      for (TopicPartition partition : partitions) {
        warming.arrived(Service.this, partition);
        store.started.remove(partition);
      }
    }

    @Override
    public void onPartitionsRevoked(Collection<TopicPartition> partitions) {
      for (TopicPartition partition : partitions) {
        boolean isHandedOver =
            store.reading.remove(partition)
                && !bare.isLeaving
                && bare.subscription().contains(partition.topic());
        warming.departed(Service.this, partition, isHandedOver);
      }
    }

    @Override
    public void onPartitionsLost(Collection<TopicPartition> partitions) {
      partitions.forEach(store.reading::remove);
    }
  }
}
