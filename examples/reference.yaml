# Every setting, at its default where it has one. Those that have none, or that
# exclude another, are commented out. docs/features.md has the details.
# Try a change with: coppice apply --dry-run FILE
stp:
  global:
    config:
      enabled-protocol: [RSTP] # or STP, MSTP or RAPID_PVST
      enabled: true # false makes every port forward, even into a loop
      # path-cost-method: LONG # or SHORT or LEGACY; SHORT is the default in Rapid PVST+
      timeout-factor: 1 # information lasts this x 3 hello times
      history-size: 256 # events that "coppice show history" and "watch" can see

      # Guards for the whole bridge. A port's own setting comes first.
      bpdu-guard: false # a BPDU shuts an edge port
      # bpduguard-timeout-recovery: 120 # seconds until a shut port tries again
      bpdu-filter: false # edge ports stop sending
      loop-guard: false # a port whose BPDUs stop stays blocked
      bridge-assurance: false # network ports always send, and silence blocks them
      etherchannel-misconfig-guard: false # shuts a bond whose links lead to separate ports
      dispute-guard: true # blocks a one-way link
      pvid-check: true # blocks VLANs on which the two ends disagree
      tc-guard: false # limits flushes
      tc-guard-threshold: 6 # in 10 s

      # Only with "enabled: false".
      transparent-bpdus: false # pass BPDUs on
      tc-snooping: false # flush on a topology change

      # Two chassis as one bridge.
      # bridge-address: 02:00:00:00:00:0a # the default is the Linux bridge's
      port-number-offset: 0

      # SNMP notifications.
      new-root-trap: true
      topology-change-trap: true
      traps-per-minute: 30

  # What all trees share on a port. It can be named before it exists.
  interfaces:
    interface:
      - name: eth1
        config:
          enabled: true # false takes the port out of the protocol
          edge-port: EDGE_AUTO # EDGE_ENABLE for hosts, EDGE_DISABLE for bridges
          # link-type: P2P # or SHARED; the default follows the duplex
          # guard: ROOT # or LOOP, or NONE against the bridge's loop-guard
          # bpdu-guard: true # whether or not it is an edge port
          # bpdu-filter: true # neither sends nor heeds, so it can make a loop
          bpdu-drop: false # sends, and does not heed
          network-port: false # for bridge assurance
          restricted-role: false # never the root port
          restricted-tcn: false # keeps its topology changes from the others
          # port-number: 7 # the default is the kernel's
          peer-link: false # to the other chassis of a pair

          # In MSTP.
          # external-cost: 5000 # towards another region
          # pvst-simulation: false
          bpdu-format: AUTO # or STANDARD, or LEGACY for pre-standard frames
          digest-snooping: false
          no-agreement-check: true

  # Only the subtree of the protocol that runs is in force. This one is for STP too.
  rstp:
    config:
      bridge-priority: 32768 # in steps of 4096; the lowest is the root
      hello-time: 2
      max-age: 20 # from 2 x (hello-time + 1) to 2 x (forwarding-delay - 1)
      forwarding-delay: 15
      hold-count: 6 # BPDUs in a burst
    interfaces:
      interface:
        - name: eth1
          config:
            port-priority: 128 # in steps of 16; it sways the neighbour's choice
            # cost: 2000 # the default follows the speed

  mstp:
    config: # takes the same timers
      # name: campus # name, revision and VLAN map make the region; the default is the bridge address
      revision: 0
      max-hop: 20
      # vlan-modulo: 4 # deals the VLANs out, in place of each instance's list
      digest-snooping: false # with the port's, ignores the digest
      pvst-simulation: true # answer a PVST+ neighbour
      pvst-bpdu-guard: false # or shut its port
      pvst-passthrough: false # or treat its frames as data
    mst-instances:
      mst-instance:
        - mst-id: 1 # 0 is the CIST. Each takes "interfaces", as rstp does.
          config:
            vlan: 10-20,30
            bridge-priority: 32768

  rapid-pvst:
    vlan:
      - vlan-id: 10 # Each takes the timers and "interfaces", as rstp does.
        config:
          enabled: true # false makes the VLAN forward on every port
          bridge-priority: 32768
