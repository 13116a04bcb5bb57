rule_files: [../prometheus-rules.yml]
evaluation_interval: 15m
tests:
  - name: a healthy daemon, with an old queue for a removed receiver, is quiet
    interval: 5m
    input_series:
      - {series: 'up{job="creditd"}', values: 1x2400}
      - {series: process_start_time_seconds, values: 0x2400}
      - {series: creditd_last_successful_pass_timestamp_seconds, values: 0+300x2400}
      - {series: creditd_last_successful_backup_timestamp_seconds, values: 0+300x2400}
      - {series: creditd_newest_data_timestamp_seconds, values: 0+300x2400}
      - {series: creditd_last_pass_failed, values: 0x2398 1 1}
      - {series: creditd_last_backup_failed, values: 0x2400}
      - {series: creditd_store_readable, values: 1x2400}
      - {series: 'creditd_outbox_oldest_age_seconds{receiver="webhook"}', values: 0+300x2400}
      - {series: 'creditd_delivery_failures_total{receiver="webhook"}', values: 3x2400}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 200h, exp_samples: []}

  - name: a daemon that is down, then no longer scraped
    interval: 5m
    input_series:
      - {series: 'up{job="creditd"}', values: 1 0x6 stale}
    alert_rule_test:
      - {alertname: CreditdSilent, eval_time: 5m, exp_alerts: []}
      - alertname: CreditdSilent
        eval_time: 30m
        exp_alerts: &silent
          - exp_labels: {job: creditd, severity: critical}
            exp_annotations: {summary: "creditd does not answer, so its own alerts are silent too."}
      - {alertname: CreditdSilent, eval_time: 1h, exp_alerts: *silent}

  - name: a daemon in every kind of trouble
    interval: 5m
    input_series:
      - {series: 'up{job="creditd"}', values: 1x2400}
      - {series: process_start_time_seconds, values: 0x2400}
      - {series: creditd_last_successful_pass_timestamp_seconds, values: 0x2400}
      - {series: creditd_last_successful_backup_timestamp_seconds, values: 0x2400}
      - {series: creditd_newest_data_timestamp_seconds, values: 86400x2400}
      - {series: creditd_last_pass_failed, values: 1x2400}
      - {series: creditd_last_backup_failed, values: 1x2400}
      - {series: creditd_store_readable, values: 0x2400}
      - {series: 'creditd_outbox_oldest_age_seconds{receiver="webhook"}', values: 0+300x2400}
      - {series: 'creditd_delivery_failures_total{receiver="webhook"}', values: 0+5x2400}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="CreditdPassesFailing"}', value: 1}
          - {labels: '{alertname="CreditdOutboxStuck"}', value: 1}
          - {labels: '{alertname="CreditdBackupFailing"}', value: 1}
          - {labels: '{alertname="CreditdStoreUnreadable"}', value: 1}
      - expr: count by (alertname) (ALERTS{alertstate="firing", alertname=~".*(NoPass|Old)"})
        eval_time: 200h
        exp_samples:
          - {labels: '{alertname="CreditdNoPass"}', value: 1}
          - {labels: '{alertname="CreditdDataOld"}', value: 1}
          - {labels: '{alertname="CreditdBackupOld"}', value: 1}

  - name: a disk that fills, and a notice that is refused
    interval: 5m
    input_series:
      - {series: 'creditd_disk_free_bytes{folder="data"}', values: 9x5 4x12}
      - {series: 'creditd_disk_wanted_bytes{folder="data"}', values: 5x18}
      - {series: 'creditd_notices_set_aside_total{receiver="webhook"}', values: 0x5 1x12}
    alert_rule_test:
      - {alertname: CreditdDiskLow, eval_time: 15m, exp_alerts: []}
      - {alertname: CreditdNoticeSetAside, eval_time: 15m, exp_alerts: []}
      - alertname: CreditdDiskLow
        eval_time: 60m
        exp_alerts:
          - exp_labels: {folder: data, severity: critical}
            exp_annotations: {summary: The disk of the data folder is nearly full.}
      - alertname: CreditdNoticeSetAside
        eval_time: 60m
        exp_alerts:
          - exp_labels: {receiver: webhook, severity: warning}
            exp_annotations: {summary: A notification was refused by webhook. The log says which.}

  - name: a reload that fails, and is mended
    interval: 5m
    input_series:
      - {series: creditd_last_reload_failed, values: 0x3 1x9 0x6}
    alert_rule_test:
      - {alertname: CreditdReloadFailed, eval_time: 15m, exp_alerts: []}
      - alertname: CreditdReloadFailed
        eval_time: 60m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "The configuration was refused, and a restart may fail. The log says why."}
      - {alertname: CreditdReloadFailed, eval_time: 90m, exp_alerts: []}
