# An access switch in a Cisco network. docs/features.md has every guard.
stp:
  global:
    config:
      enabled-protocol: [RAPID_PVST]
      bpdu-guard: true # on edge ports
      bpduguard-timeout-recovery: 120
      loop-guard: true # on the other point-to-point ports
      etherchannel-misconfig-guard: true

  interfaces:
    interface:
      - name: eth3
        config: {edge-port: EDGE_ENABLE}
      - name: eth4
        config: {guard: ROOT} # a switch that must never lead to the root

  # A bridge that filters VLANs runs a tree for each VLAN of its ports. One that
  # does not runs VLAN 1 and those that are listed here, and blocks the rest.
  rapid-pvst:
    vlan:
      - vlan-id: 10
      - vlan-id: 20
        config: {bridge-priority: 61440, hello-time: 1}
        interfaces:
          interface:
            - name: eth1
              config: {cost: 100} # so VLAN 20 prefers the other uplink
