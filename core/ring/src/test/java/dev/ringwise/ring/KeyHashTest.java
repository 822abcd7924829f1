package dev.ringwise.ring;

import static org.assertj.core.api.Assertions.assertThat;

import com.dynatrace.hash4j.hashing.Hashing;
import java.util.Random;
import org.junit.jupiter.api.Test;

class KeyHashTest {
  @Test
  void of_everyLength_equalsHash4j() {
    Random random = new Random(1);
    for (int run = 0; run < 60_000; run++) {
      byte[] key = new byte[run % 300];
      random.nextBytes(key);
      assertThat(KeyHash.of(key)).isEqualTo(Hashing.xxh3_64().hashBytesToLong(key));
    }
  }
}
