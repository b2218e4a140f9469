# A switch in an MST region. reference.yaml has every setting, with its default.
stp:
  global:
    config:
      enabled-protocol: [MSTP] # or RSTP or STP, whose settings go under rstp; or RAPID_PVST
      enabled: true # false makes every port forward

  # What all trees share. A port can be named before it exists.
  interfaces:
    interface:
      - name: eth1
        config:
          edge-port: EDGE_DISABLE
          link-type: P2P
          external-cost: 5000 # towards another region
      - name: eth3
        config:
          edge-port: EDGE_ENABLE # faces hosts only
          enabled: true # false takes the port out of the protocol

  mstp:
    config:
      name: campus # name, revision and VLAN map make the region
      revision: 1
      max-hop: 16
      hello-time: 1
      max-age: 10
      forwarding-delay: 7
      hold-count: 8
    mst-instances:
      mst-instance:
        - mst-id: 0 # the CIST, which has every VLAN that no instance has
          config:
            bridge-priority: 8192
        - mst-id: 1
          config:
            vlan: [10..20, 30]
            bridge-priority: 4096
          interfaces:
            interface:
              - name: eth1
                config:
                  cost: 1000
                  port-priority: 64
