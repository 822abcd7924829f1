package dev.ringwise.spring;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.settings.jmx.Beans;
import io.micrometer.core.instrument.Measurement;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.HashSet;
import java.util.Set;
import java.util.stream.Stream;
import javax.management.JMException;
import javax.management.ObjectName;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class JmxMetersTest {
  @ParameterizedTest
  @CsvSource({
    "member,dev.ringwise.assignor.MemberMXBean",
    "pod,dev.ringwise.assignor.handover.PodMXBean",
    "store,dev.ringwise.store.kafka.StoreMXBean"
  })
  void everyAttribute_hasAMeter(String type, Class<?> bean) throws JMException {
    Set<String> called = new HashSet<>();
    MeterRegistry registry = new SimpleMeterRegistry();
    try (JmxMeters meters = new JmxMeters()) {
      meters.bindTo(registry);
      ObjectName name =
          Beans.register(
              Proxy.newProxyInstance(
                  getClass().getClassLoader(),
                  new Class<?>[] {bean},
                  (proxy, method, arguments) -> {
                    called.add(method.getName());
                    return switch (method.getReturnType().getName()) {
                      case "int" -> (Object) 1;
                      case "long" -> (Object) 1L;
                      default -> null;
                    };
                  }),
              "type=" + type + ",group=all");
      // A counter asks its bean only from the second reading on.
      for (int reading = 0; reading < 2; reading++) {
        registry.forEachMeter(meter -> meter.measure().forEach(Measurement::getValue));
      }
      Beans.unregister(name);
    }

    assertThat(called).containsAll(Stream.of(bean.getMethods()).map(Method::getName).toList());
  }
}
