# Rules about the daemon itself, for a scrape job named "creditd".
groups:
  - name: creditd
    rules:
      - alert: CreditdSilent
        expr: up{job="creditd"} == 0 or absent(up{job="creditd"})
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: creditd does not answer, so its own alerts are silent too.

      # 26 hours suits any schedule that ticks daily. Shorten it to suit yours.
      - alert: CreditdNoPass
        expr: time() - creditd_last_successful_pass_timestamp_seconds > 26 * 3600 and time() - process_start_time_seconds > 26 * 3600
        labels: {severity: critical}
        annotations:
          summary: No pass has succeeded for 26 hours.

      - alert: CreditdPassesFailing
        expr: creditd_last_pass_failed == 1
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: Passes are failing. The log gives the cause.

      - alert: CreditdReloadFailed
        expr: creditd_last_reload_failed == 1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: The configuration was refused, and a restart may fail. The log says why.

      # Thursday's date is six days old by the time Tuesday's close follows Easter,
      # and seven if that close arrives the next morning.
      - alert: CreditdDataOld
        expr: time() - (creditd_newest_data_timestamp_seconds > 0) > 7 * 86400
        labels: {severity: warning}
        annotations:
          summary: The newest market date is over a week old.

      # Notices also wait for a long pass, and for a receiver that was removed. Neither is a failure.
      - alert: CreditdOutboxStuck
        expr: creditd_outbox_oldest_age_seconds > 900 and increase(creditd_delivery_failures_total[90m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "Notifications are not reaching {{ $labels.receiver }}."

      - alert: CreditdNoticeSetAside
        expr: increase(creditd_notices_set_aside_total[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: "A notification was refused by {{ $labels.receiver }}. The log says which."

      # On a disk that is quite full, creditd cannot store its own alert.
      - alert: CreditdDiskLow
        expr: creditd_disk_free_bytes < creditd_disk_wanted_bytes
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: "The disk of the {{ $labels.folder }} folder is nearly full."

      - alert: CreditdBackupFailing
        expr: creditd_last_backup_failed == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: The last backup failed.

      # Remove this rule if scheduled backups are off.
      - alert: CreditdBackupOld
        expr: time() - creditd_last_successful_backup_timestamp_seconds > 2 * 86400
        for: 26h
        labels: {severity: warning}
        annotations:
          summary: There is no recent backup.

      - alert: CreditdStoreUnreadable
        expr: creditd_store_readable == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: The store cannot be read. Run creditd verify.
