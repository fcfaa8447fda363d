# Example alert rules for a fleet of agents, scraped as the job "surgewatch" (see prometheus.yml).
#
# Prometheus is too slow to carry advice with a one-minute deadline to an operator: use the
# console, OPC UA, Modbus or MQTT for that. These rules tell you when that chain is broken.
groups:
  - name: surgewatch
    rules:
      - alert: SurgewatchMissing
        expr: absent(up{job="surgewatch"})
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: Prometheus scrapes no surgewatch agent, so none of these rules can fire.

      - alert: SurgewatchDown
        expr: up{job="surgewatch"} == 0
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} does not answer. A trip may bring no advice."

      - alert: SurgewatchStale
        expr: surgewatch_live == 0
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} answers, but its engine gives no results."

      # Only where surge prediction runs: a gathering site, for one, never advises.
      - alert: SurgewatchCannotAdvise
        expr: surgewatch_monitor_available{monitor="surge"} == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} could not advise on a trip. /healthz gives the reason."

      - alert: SurgewatchAdvice
        expr: surgewatch_advice_active == 1
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} advises action against a pressure wave."

      - alert: SurgewatchAlarmUnacknowledged
        expr: surgewatch_alarm_active{state="unacknowledged", priority=~"high|urgent"} == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "Nobody has acknowledged {{ $labels.key }} on {{ $labels.instance }}."

      - alert: SurgewatchSourceDown
        expr: surgewatch_source_up == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} gets no values from {{ $labels.source }}."

      - alert: SurgewatchSourceFlapping
        expr: increase(surgewatch_source_reconnects_total[1h]) > 10
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} keeps losing its link to {{ $labels.source }}."

      - alert: SurgewatchFault
        expr: surgewatch_fault == 1
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} has a fault of its own: {{ $labels.name }}."
