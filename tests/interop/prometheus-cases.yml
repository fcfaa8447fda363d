rule_files:
  - ../../deploy/prometheus-rules.yml
evaluation_interval: 30s

tests:
  - name: no agent is scraped at all
    interval: 30s
    input_series: []
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 2m
        exp_samples:
          - { labels: '{alertname="SurgewatchMissing"}', value: 1 }

  - name: one agent is well, one is gone, one has stalled and one is blind
    interval: 30s
    input_series:
      - { series: 'up{job="surgewatch",instance="well"}', values: 1x10 }
      - { series: 'surgewatch_live{instance="well"}', values: 1x10 }
      - { series: 'surgewatch_advice_active{instance="well"}', values: 0x10 }
      - { series: 'surgewatch_monitor_available{instance="well",monitor="surge"}', values: 1x10 }
      - { series: 'up{job="surgewatch",instance="gone"}', values: 0x10 }
      - { series: 'surgewatch_live{instance="stalled"}', values: 0x10 }
      - { series: 'surgewatch_monitor_available{instance="blind",monitor="surge"}', values: 0x10 }
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 3m
        exp_samples:
          - { labels: '{alertname="SurgewatchDown",instance="gone"}', value: 1 }
          - { labels: '{alertname="SurgewatchStale",instance="stalled"}', value: 1 }
          - { labels: '{alertname="SurgewatchCannotAdvise",instance="blind"}', value: 1 }
