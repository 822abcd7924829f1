# Run with: promtool test rules prometheus-rules.test.yaml
# Each rule must be silent at first, and must fire once its metric has gone wrong.
rule_files: [prometheus-rules.yaml]
tests:
  - interval: 1m
    input_series:
      - {series: 'ringwise_pod_states{state="failing"}', values: '0 1+0x60'}
    alert_rule_test:
      - {eval_time: 0m, alertname: RingwiseLoadsFailing}
      - eval_time: 35m
        alertname: RingwiseLoadsFailing
        exp_alerts:
          - exp_labels: {state: "failing"}
            exp_annotations:
              summary: A pod cannot load some states. Its log says why.
  - interval: 1m
    input_series:
      - {series: 'ringwise_pod_waiting_millis', values: '0+60000x60'}
    alert_rule_test:
      - {eval_time: 0m, alertname: RingwiseRecordsWaiting}
      - eval_time: 35m
        alertname: RingwiseRecordsWaiting
        exp_alerts:
          - exp_labels: {}
            exp_annotations:
              summary: A partition has waited over two minutes for its state.
  - interval: 1m
    input_series:
      - {series: 'ringwise_leader_missing_backups', values: '0 4+0x60'}
    alert_rule_test:
      - {eval_time: 0m, alertname: RingwiseBackupsMissing}
      - eval_time: 35m
        alertname: RingwiseBackupsMissing
        exp_alerts:
          - exp_labels: {}
            exp_annotations:
              summary: Some partitions lack a warm backup, so a crash would be cold.
  - interval: 1m
    input_series:
      - {series: 'ringwise_member_handovers_total{kind="cold"}', values: '0+0x30 4+0x30'}
    alert_rule_test:
      - {eval_time: 0m, alertname: RingwiseColdHandOver}
      - eval_time: 35m
        alertname: RingwiseColdHandOver
        exp_alerts:
          - exp_labels: {kind: "cold"}
            exp_annotations:
              summary: A partition came to a pod that had not loaded its state.
  - interval: 1m
    input_series:
      - {series: 'ringwise_pod_drains_cut_short_total', values: '0+0x30 1+0x30'}
    alert_rule_test:
      - {eval_time: 0m, alertname: RingwiseDrainCutShort}
      - eval_time: 35m
        alertname: RingwiseDrainCutShort
        exp_alerts:
          - exp_labels: {}
            exp_annotations:
              summary: A pod stopped before it had handed everything over. Give it more time.
  - interval: 1m
    input_series:
      - {series: 'ringwise_leader_standing_by', values: '0 1+0x60'}
    alert_rule_test:
      - {eval_time: 0m, alertname: RingwiseRolloutStalled}
      - eval_time: 35m
        alertname: RingwiseRolloutStalled
        exp_alerts:
          - exp_labels: {}
            exp_annotations:
              summary: A new pod has been standing by for half an hour.
  - interval: 1m
    input_series:
      - {series: 'ringwise_leader_record_bytes', values: '1000 900000+0x60'}
    alert_rule_test:
      - {eval_time: 0m, alertname: RingwiseRecordTooLarge}
      - eval_time: 35m
        alertname: RingwiseRecordTooLarge
        exp_alerts:
          - exp_labels: {}
            exp_annotations:
              summary: The group will soon be unable to rebalance.
  - interval: 1m
    input_series:
      - {series: 'ringwise_leader_fallbacks_total', values: '0+0x30 1+0x30'}
    alert_rule_test:
      - {eval_time: 0m, alertname: RingwiseFellBack}
      - eval_time: 35m
        alertname: RingwiseFellBack
        exp_alerts:
          - exp_labels: {}
            exp_annotations:
              summary: Ringwise has a fault. The group is still balanced, but please report it.
  - interval: 1m
    input_series:
      - {series: 'ringwise_store_problems', values: '0 1+0x60'}
    alert_rule_test:
      - {eval_time: 0m, alertname: RingwiseStoreProblem}
      - eval_time: 35m
        alertname: RingwiseStoreProblem
        exp_alerts:
          - exp_labels: {}
            exp_annotations:
              summary: A store has a problem, or has not applied some records. Its log says why.
