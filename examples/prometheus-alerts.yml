# Alert rules for Prometheus. They expect the agents under job_name "coppice".
groups:
  - name: coppice
    rules:
      - alert: CoppiceAgentDown
        expr: up{job="coppice"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer. With no agent, the ports that face bridges are closed."

      - alert: CoppiceBridgeDown
        expr: coppice_bridge_up == 0 or coppice_bridge_present == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.bridge }} on {{ $labels.instance }} is stuck, given up or missing. /readyz says which."

      - alert: CoppiceProtocolOff
        expr: coppice_bridge_enabled == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.bridge }} on {{ $labels.instance }} has spanning tree off, and would forward into a loop."

      - alert: CoppicePortHeld
        expr: coppice_port_held_trees{guard!="role-restriction"} > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.guard }} holds {{ $labels.port }} on {{ $labels.instance }}."

      - alert: CoppiceVLANsCutOff
        expr: coppice_bridge_cut_off_vlans > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "A root port of {{ $labels.bridge }} on {{ $labels.instance }} lacks {{ $value }} of its tree's VLANs."

      # One alert for a bridge, however many of its trees have moved.
      - alert: CoppiceRootChanged
        expr: count without (tree) (changes(coppice_tree_root_address[10m]) > 0)
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} trees of {{ $labels.bridge }} on {{ $labels.instance }} have had a new root."

      # This counts at most one change for each scrape, so scrape at least once a minute.
      - alert: CoppiceTopologyUnstable
        expr: changes(coppice_bridge_last_topology_change_timestamp_seconds[10m]) >= 5
        labels: {severity: warning}
        annotations:
          summary: "The topology of {{ $labels.bridge }} on {{ $labels.instance }} keeps changing. coppice_port_tc_bpdus_received_total shows from where."

      - alert: CoppiceLinkFlapping
        expr: changes(coppice_port_last_change_timestamp_seconds[10m]) >= 5
        labels: {severity: warning}
        annotations:
          summary: "The link of {{ $labels.port }} on {{ $labels.instance }} keeps falling."

      - alert: CoppiceMalformedBPDUs
        expr: increase(coppice_port_bpdus_malformed_total[10m]) > 10
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.port }} on {{ $labels.instance }} receives malformed BPDUs."

      - alert: CoppiceRepeatedRepairs
        expr: increase(coppice_bridge_repairs_total[10m]) > 3
        labels: {severity: warning}
        annotations:
          summary: "Another program keeps changing {{ $labels.bridge }} on {{ $labels.instance }}. The agent's log says how."

      # Leave out the ports where a region is meant to end.
      - alert: CoppiceRegionMismatch
        expr: coppice_port_region_mismatch == 1
        for: 10m
        labels: {severity: info}
        annotations:
          summary: "The neighbour of {{ $labels.port }} on {{ $labels.instance }} is in another MST region."

      - alert: CoppiceLegacyNeighbour
        expr: coppice_port_legacy_neighbour == 1
        for: 10m
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.port }} on {{ $labels.instance }} has fallen back to STP, and converges slowly."
