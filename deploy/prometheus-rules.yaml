# Alerts on the starter's metrics. docs/monitoring.md explains the metrics.
groups:
  - name: ringwise
    rules:
      - alert: RingwiseLoadsFailing
        expr: ringwise_pod_states{state="failing"} > 0
        for: 2m
        annotations:
          summary: A pod cannot load some states. Its log says why.
      - alert: RingwiseRecordsWaiting
        expr: ringwise_pod_waiting_millis > 120000
        annotations:
          summary: A partition has waited over two minutes for its state.
      - alert: RingwiseStoreProblem
        expr: ringwise_store_problems > 0 or increase(ringwise_store_records_stray_total[15m]) > 0
        for: 2m
        annotations:
          summary: A store has a problem, or has not applied some records. Its log says why.
      - alert: RingwiseBackupsMissing
        expr: ringwise_leader_missing_backups > 0
        for: 15m
        annotations:
          summary: Some partitions lack a warm backup, so a crash would be cold.
      - alert: RingwiseColdHandOver
        expr: increase(ringwise_member_handovers_total{kind="cold"}[15m]) > 0
        annotations:
          summary: A partition came to a pod that had not loaded its state.
      # This counter rises only while a pod is terminating, so Prometheus must still scrape the pod
      # then. Discover pods with `role: pod`, or a PodMonitor. Under `role: endpoints`, which a
      # ServiceMonitor uses, a terminating pod is no longer a target and this alert cannot fire.
      - alert: RingwiseDrainCutShort
        expr: increase(ringwise_pod_drains_cut_short_total[15m]) > 0
        annotations:
          summary: A pod stopped before it had handed everything over. Give it more time.
      - alert: RingwiseRolloutStalled
        expr: ringwise_leader_standing_by > 0
        for: 30m
        annotations:
          summary: A new pod has been standing by for half an hour.
      - alert: RingwiseRecordTooLarge
        expr: ringwise_leader_record_bytes > 800000
        annotations:
          summary: The group will soon be unable to rebalance.
      - alert: RingwiseFellBack
        expr: increase(ringwise_leader_fallbacks_total[1h]) > 0
        annotations:
          summary: Ringwise has a fault. The group is still balanced, but please report it.
