package dev.ringwise.demo;

import dev.ringwise.cli.common.Text;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** Takes the contenders through the same events side by side, and prints what happens. */
final class Tour {
  private record Event(String column, String title, Consumer<Contender> action) {}

  private static final List<Event> EVENTS =
      List.of(
          new Event(
              "",
              "Four members start",
              c -> c.start(List.of("worker-0", "worker-1", "worker-2", "worker-3"))),
          new Event("join", "worker-4 joins", c -> c.join("worker-4")),
          new Event("leave", "worker-4 leaves", c -> c.leave("worker-4")),
          new Event(
              "rolling",
              "Rolling restart: each member leaves the group and returns",
              Contender::roll),
          new Event(
              "restart",
              "Full restart: all members leave, then return in reverse order",
              Contender::restart),
          new Event(
              "growth",
              "Topic orders grows from 12 to 13 partitions under traffic, while members lag",
              Contender::grow));

  private final List<Contender> contenders;
  private final PrintWriter out;

  Tour(List<Contender> contenders, PrintWriter out) {
    this.contenders = contenders;
    this.out = out;
  }

  /** Returns how many records were lost. */
  long run() {
    out.println("Each digit below is one partition, and names the worker that owns it.");
    for (int i = 0; i < EVENTS.size(); i++) {
      Event event = EVENTS.get(i);
      out.println(Text.format("%n[%d/%d] %s", i + 1, EVENTS.size(), event.title()));
      Lane.inParallel(contenders, event.action().andThen(Contender::measure));
      printOwners(i);
    }
    Lane.inParallel(contenders, contender -> contender.recordsLost = contender.lane.drain());
    printSummary();
    return contenders.stream().mapToLong(contender -> contender.recordsLost).sum();
  }

  private void printOwners(int event) {
    List<List<?>> rows = new ArrayList<>();
    rows.add(
        List.of("", Contender.TOPICS.get(0), Contender.TOPICS.get(1), event == 0 ? "" : "moved"));
    for (Contender c : contenders) {
      rows.add(
          List.of(
              "  " + c.assignor,
              c.ownersOf(Contender.TOPICS.get(0)) + " ",
              c.ownersOf(Contender.TOPICS.get(1)),
              event == 0 ? "" : c.moves.get(event)));
    }
    Text.table(out, 3, rows);
  }

  private void printSummary() {
    out.println(
        Text.format(
            "%nPartitions that ended each event on another member, of %d:",
            2 * Contender.PARTITIONS));
    List<List<?>> rows = new ArrayList<>();
    List<Object> heading = new ArrayList<>(EVENTS.stream().map(Event::column).toList());
    heading.addAll(List.of("keys moved", "load gap", "records", "out of order", "lost"));
    rows.add(heading);
    for (Contender c : contenders) {
      List<Object> row = new ArrayList<>(c.moves);
      row.set(0, c.assignor);
      row.addAll(
          List.of(
              Text.percent(c.keysMoved),
              c.loadGap,
              c.lane.ledger.acknowledgedCount(),
              c.lane.ledger.outOfOrder(),
              c.recordsLost));
      rows.add(row);
    }
    Text.table(out, 1, rows);
    out.println();
    out.println(
        "The first row has Ringwise's partitioner, memory and growth gate. The others have Kafka's defaults.");
  }
}
