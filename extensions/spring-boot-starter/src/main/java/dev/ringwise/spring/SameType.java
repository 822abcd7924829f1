package dev.ringwise.spring;

import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.function.UnaryOperator;
import org.aopalliance.intercept.MethodInterceptor;
import org.aopalliance.intercept.MethodInvocation;
import org.apache.kafka.clients.consumer.Consumer;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.framework.ProxyFactory;
import org.springframework.aop.support.AopUtils;
import org.springframework.util.ReflectionUtils;

/**
 * Gives a wrapped consumer the class of the real one, because applications cast theirs to {@code
 * KafkaConsumer}.
 *
 * <p>A consumer joins the pod only when it subscribes. So the beans that the pod needs can make
 * consumers of their own, for loading state, while they are being created.
 */
final class SameType<K, V> implements MethodInterceptor {
  private volatile Consumer<K, V> wrapped;
  private @Nullable UnaryOperator<Consumer<K, V>> onSubscribe;

  private SameType(Consumer<K, V> wrapped, UnaryOperator<Consumer<K, V>> onSubscribe) {
    this.wrapped = wrapped;
    this.onSubscribe = onSubscribe;
  }

  /** Returns a consumer of the real one's class, whose calls go to the wrapped one. */
  @SuppressWarnings("unchecked")
  static <K, V> Consumer<K, V> as(
      Consumer<K, V> real, Consumer<K, V> wrapped, UnaryOperator<Consumer<K, V>> onSubscribe) {
    ProxyFactory proxy = new ProxyFactory(real);
    proxy.setProxyTargetClass(!Modifier.isFinal(real.getClass().getModifiers()));
    proxy.addAdvice(new SameType<>(wrapped, onSubscribe));
    return (Consumer<K, V>) proxy.getProxy(real.getClass().getClassLoader());
  }

  @Override
  public @Nullable Object invoke(MethodInvocation call) throws Throwable {
    Method method =
        ReflectionUtils.findMethod(
            Consumer.class, call.getMethod().getName(), call.getMethod().getParameterTypes());
    if (method == null) {
      return call.proceed();
    }
    if (onSubscribe != null && method.getName().equals("subscribe")) {
      wrapped = onSubscribe.apply(wrapped);
      onSubscribe = null;
    }
    return AopUtils.invokeJoinpointUsingReflection(wrapped, method, call.getArguments());
  }
}
