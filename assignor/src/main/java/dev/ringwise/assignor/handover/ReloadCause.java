package dev.ringwise.assignor.handover;

/** Why a state is closed and loaded again, which is the only way in which one is repaired. */
enum ReloadCause {
  /** The application has asked for it. */
  REQUEST,
  /** Its catch-up has failed three times in a row. */
  FAILURES,
  /** Its catch-up has run for longer than it was allowed. */
  TIMEOUT
}
