package models

import (
	"cmp"

	"coppice/agent"
	"coppice/stp"
	"coppice/stp/bpdu"
)

// Region is an MST region as a configuration describes it.
type Region struct {
	Name     string
	Revision bpdu.Revision
	Digest   bpdu.Digest
	// VLANs has an entry for the CIST and for each instance.
	VLANs map[stp.TreeID]stp.VLANSet
	// Inside are the ports whose neighbours announce this region.
	Inside []stp.PortName
}

// Forecast is what some edits would do.
type Forecast struct {
	Changes []Change
	// Current and Pending are the region before and after, whether or not MSTP runs.
	Current, Pending Region
	// RunsMSTP is set if it does afterwards.
	RunsMSTP     bool
	Disturbances []stp.Disturbance
}

// Foresee returns what Edit would do, or why it would refuse. It changes nothing.
func (d *Datastore) Foresee(edits []Edit) (*Forecast, error) {
	running := d.Read(Running)
	next, err := applyEdits(running, edits)
	if err != nil {
		return nil, err
	}
	t, err := d.check(stored{config: next})
	if err != nil {
		return nil, err
	}
	snapshot := d.bridge.Snapshot()
	f := &Forecast{
		Changes: listChanges(nil, nil, running, next), Current: regionOf(running, snapshot), Pending: regionOf(next, snapshot),
		RunsMSTP: t.config.Protocol == stp.MSTP && !t.config.Off,
	}
	f.Disturbances, err = d.bridge.Rehearse(t.config)
	return f, err
}

func regionOf(root *Node, snapshot *agent.Snapshot) Region {
	config := &(&translation{root: root, of: stp.MSTP}).run(nil).config
	address := cmp.Or(config.Chassis.Address, snapshot.Device.Address)
	id, vlans := config.RegionID(address), config.InstanceMap()
	region := Region{Name: config.RegionName(address), Revision: id.Revision, Digest: id.Digest, VLANs: map[stp.TreeID]stp.VLANSet{}}
	for _, tree := range append(config.Instances(), stp.CIST) {
		region.VLANs[tree] = vlans.VLANs(tree)
	}
	for _, port := range snapshot.Status.Ports {
		heard := port.NeighbourRegion
		if config.Region.DigestSnooping && config.Ports[port.Name].DigestSnooping {
			heard.Digest = id.Digest
		}
		if port.NeighbourSpeaksMSTP && heard == id {
			region.Inside = append(region.Inside, port.Name)
		}
	}
	return region
}
