package dev.ringwise.assignor.handover;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.CloseOptions.GroupMembershipOperation;
import org.junit.jupiter.api.Test;

class TimeoutsTest {
  private static final Duration HOUR = Duration.ofHours(1);

  @Test
  void closeWithOptions_getsWhatIsLeftOfItsTimeout_inACopy() {
    CloseOptions given =
        CloseOptions.timeout(HOUR.multipliedBy(3))
            .withGroupMembershipOperation(GroupMembershipOperation.REMAIN_IN_GROUP);
    Object[] arguments = {given};

    Timeouts.shortenClose(arguments, System.nanoTime() - HOUR.toNanos());

    CloseOptions passed = (CloseOptions) arguments[0];
    assertThat(passed.timeout().orElseThrow()).isBetween(HOUR, HOUR.multipliedBy(2));
    assertThat(passed.groupMembershipOperation())
        .isEqualTo(GroupMembershipOperation.REMAIN_IN_GROUP);
    assertThat(given.timeout()).hasValue(HOUR.multipliedBy(3));
  }
}
