package dev.ringwise.simulator;

import dev.ringwise.assignor.PartitionStates;
import dev.ringwise.assignor.Pod;
import dev.ringwise.assignor.SimulatedPods;
import dev.ringwise.assignor.host.Host;
import dev.ringwise.player.Participant;
import dev.ringwise.simulator.timed.TimedConsumer;
import java.time.Duration;
import java.util.Collection;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.common.TopicPartition;

/** One process of a {@link Warming}: a pod, its consumers, and what they do with their records. */
final class Service {
  final int number;
  final List<Store> stores;

  /** The first of the stores. */
  final Store store;

  final Pod pod;
  final IdentityHashMap<Client, Consumer<String, String>> consumers = new IdentityHashMap<>();
  boolean isAlive = true;

  private final Warming warming;
  private final Setup setup;
  private final List<PartitionStates<Store.State>> states;

  /** Drawn aborts are few, so that the group comes to rest. */
  private int abortsLeft = 3;

  Service(Warming warming, Client first) {
    this.warming = warming;
    number = first.pod();
    setup = first.setup();
    Set<TopicPartition> reading = new HashSet<>();
    stores = Stream.generate(() -> new Store(warming, reading)).limit(setup.stores).toList();
    store = stores.get(0);
    store.isBroken = warming.isNextReleaseBroken;
    Host host =
        first
            .host()
            .forPod(
                () -> warming.schedule.workers(() -> isAlive),
                settings -> warming.group.remove(settings.get("group.instance.id")));
    List<String> topics =
        IntStream.range(0, 30).mapToObj(t -> "t" + t).filter(setup::hasState).toList();
    states =
        stores.stream()
            .map(each -> new PartitionStates<>("g", topics, each).loadsAtOnce(warming.loadsAtOnce))
            .toList();
    pod =
        setup.warmth == Setup.Warmth.MANAGED
            ? SimulatedPods.on(host, null, states.toArray(PartitionStates<?>[]::new))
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

  boolean hasWarm(TopicPartition partition) {
    return setup.warmth == Setup.Warmth.MANAGED
        ? stores.stream().allMatch(each -> each.hasWarm(partition))
        : store.hasWarm(partition);
  }

  void reload(TopicPartition partition) {
    states.forEach(each -> each.reload(partition));
  }

  /** A transaction aborts after it has changed a partition's state in one store. */
  void abort(TopicPartition partition, int inStore) {
    PartitionStates<Store.State> its = states.get(inStore);
    Store.State state = its.get(partition);
    state.isDirty = true;
    store.reading.remove(partition);
    its.reload(partition);
    Promise.STATE_IS_UP_TO_DATE_WHEN_A_RECORD_COMES.check(its.get(partition).equals(state));
  }

  private void process(TopicPartition partition, long from) {
    boolean isManaged = setup.warmth == Setup.Warmth.MANAGED && setup.hasState(partition.topic());
    if (isManaged) {
      long before = warming.batches.getOrDefault(partition, 0L);
      for (PartitionStates<Store.State> each : states) {
        Store.State state = each.get(partition);
        Promise.STATE_IS_UP_TO_DATE_WHEN_A_RECORD_COMES.check(
            !state.isInACall && !state.isDirty && state.batches++ == before);
      }
      warming.batches.put(partition, before + 1);
    }
    store.reading.add(partition);
    warming.processed(partition, from);
    if (isManaged && abortsLeft > 0 && store.befalls(100)) {
      abortsLeft--;
      abort(partition, warming.random.nextInt(stores.size()));
    }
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
