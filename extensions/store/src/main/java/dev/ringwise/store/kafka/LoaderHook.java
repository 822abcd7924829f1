package dev.ringwise.store.kafka;

import dev.ringwise.assignor.StateLoader;
import java.util.Map;

/** Lets Ringwise's demo delay and count a store's loads. It is no part of the API. */
public interface LoaderHook {
  /** A store looks for a hook under this key in its settings. */
  String KEY = LoaderHook.class.getName();

  /** Returns the loader that a store with these settings is to use. */
  static <S> StateLoader<S> apply(Map<String, ?> settings, StateLoader<S> loader) {
    Object hook = settings.get(KEY);
    return hook instanceof LoaderHook ? ((LoaderHook) hook).around(loader) : loader;
  }

  /** Returns a loader that passes each call on to the store's own. */
  <S> StateLoader<S> around(StateLoader<S> loader);
}
