# docs/operations.md says what to do about each of these.
groups:
  - name: epirb
    rules:
      - alert: IncidentUnacknowledged
        expr: max(epirb_incidents_unacknowledged) > 0
        for: 2m
        labels: {severity: page}
        annotations: {summary: "A live burst has not been acknowledged. Open the console and call the RCC."}
      - alert: IncidentNoticeWaiting
        expr: max(epirb_notices_queued_age_seconds{lane="urgent"}) > 60
        labels: {severity: page}
        annotations: {summary: "An incident notice has waited for over a minute. Telephone the contact."}
      - alert: IncidentNoticeFailed
        expr: sum(epirb_notices_deliveries_total{lane="urgent", state="failed"}) > (sum(epirb_notices_deliveries_total{lane="urgent", state="failed"} offset 15m) or vector(0))
        labels: {severity: page}
        annotations: {summary: "An incident notice failed for good. Telephone the contact and mend the address."}
      - alert: ServiceSilent
        expr: max by (service) (epirb_service_alive) == 0
        for: 1m
        labels: {severity: page}
        annotations: {summary: "No heartbeat comes from {{ $labels.service }}. If all are silent, look at Kafka."}
      - alert: GatewaySilent
        expr: absent(epirb_service_alive)
        for: 2m
        labels: {severity: page}
        annotations: {summary: "The gateway reports no metrics."}
      - alert: OutboxStuck
        expr: max by (service) (epirb_outbox_age_seconds) > 60
        for: 2m
        labels: {severity: page}
        annotations: {summary: "{{ $labels.service }} cannot publish its events."}
      - alert: ServiceBehind
        expr: max by (service) (epirb_lag) > 10000
        for: 10m
        labels: {severity: ticket}
        annotations: {summary: "{{ $labels.service }} is {{ $value }} records behind."}
      - alert: DeadLetters
        expr: max(epirb_dead_letters_waiting) > 0
        for: 5m
        labels: {severity: ticket}
        annotations: {summary: "Records could not be handled. Run: epirb dead-letters"}
