# For "promtool test rules": every rule fires on a sick switch, and none on a healthy one.
rule_files: [../../examples/prometheus-alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="coppice",instance="sick"}', values: '0x15'}
      - {series: 'coppice_bridge_up{instance="sick"}', values: '0x15'}
      - {series: 'coppice_bridge_enabled{instance="sick"}', values: '0x15'}
      - {series: 'coppice_port_held_trees{instance="sick",guard="loop-guard"}', values: '1x15'}
      - {series: 'coppice_bridge_cut_off_vlans{instance="sick"}', values: '2x15'}
      - {series: 'coppice_tree_root_address{instance="sick",tree="VLAN 1"}', values: '1x10 2x4'}
      - {series: 'coppice_tree_root_address{instance="sick",tree="VLAN 2"}', values: '1x10 2x4'}
      - {series: 'coppice_bridge_last_topology_change_timestamp_seconds{instance="sick"}', values: '0+60x15'}
      - {series: 'coppice_port_last_change_timestamp_seconds{instance="sick"}', values: '0+60x15'}
      - {series: 'coppice_port_bpdus_malformed_total{instance="sick"}', values: '0+30x15'}
      - {series: 'coppice_bridge_repairs_total{instance="sick"}', values: '0+1x15'}
      - {series: 'coppice_port_region_mismatch{instance="sick"}', values: '1x15'}
      - {series: 'coppice_port_legacy_neighbour{instance="sick"}', values: '1x15'}
      - {series: 'up{job="coppice",instance="well"}', values: '1x15'}
      - {series: 'coppice_bridge_up{instance="well"}', values: '1x15'}
      - {series: 'coppice_port_held_trees{instance="well",guard="role-restriction"}', values: '1x15'}
      - {series: 'coppice_tree_root_address{instance="well",tree="CIST"}', values: '1x15'}
      - {series: 'coppice_bridge_last_topology_change_timestamp_seconds{instance="well"}', values: '0x10 600x4'}
      - {series: 'coppice_bridge_repairs_total{instance="well"}', values: '0x10 1x4'}
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertstate="firing"})
        eval_time: 15m
        exp_samples: [{labels: '{instance="sick"}', value: 12}]
