package lab

import (
	"context"
	"fmt"
	"time"

	"coppice/hal/rig"
	"coppice/stp"
	"coppice/stp/sim"
)

// chooseCut finds a link that carries a VLAN between its two switches, and
// without which the VLAN finds another way.
func (l *lab) chooseCut() (ends []sim.End, vlan stp.VLAN, err error) {
	for i := range l.topology.Links {
		link := &l.topology.Links[i]
		if len(link.Ends) != 2 || link.Ends[0].Bridge == link.Ends[1].Bridge {
			continue
		}
		cut, err := settled(l.topology)
		if err != nil {
			return nil, 0, err
		}
		cut.Cut(link.Ends[0])
		if err := cut.Settle(); err != nil {
			return nil, 0, err
		}
		for _, vlan := range l.model.SampleVLANs() {
			if l.model.Forwards(link.Ends[0], vlan) && l.model.Forwards(link.Ends[1], vlan) && cut.Reaches(link.Ends[0].Bridge, link.Ends[1].Bridge, vlan) {
				return link.Ends, vlan, nil
			}
		}
	}
	return nil, 0, nil
}

func (l *lab) cutAndMend(ctx context.Context) error {
	ends, vlan, err := l.chooseCut()
	if err != nil {
		return err
	}
	if ends == nil {
		fmt.Fprintln(l.out, "\nNo link has another path to stand in for it, so none is cut.")
		return nil
	}
	from, to := ends[0].Bridge, ends[1].Bridge
	fmt.Fprintf(l.out, "\nA host on %s sends numbered frames in VLAN %s to a silent host on %s.\n", from, vlan, to)
	probe := rig.Probe{From: l.switches[from].host, To: l.switches[to].host, VLAN: vlan}
	for _, up := range []bool{false, true} {
		// A port that has just sent a burst of BPDUs may send only one a second for a while.
		select {
		case <-time.After(time.Duration(stp.DefaultHoldCount) * time.Second):
		case <-ctx.Done():
			return ctx.Err()
		}
		report, err := probe.Measure(ctx, func() error {
			if err := l.setLink(ends[:1], up); err != nil || !up {
				return err
			}
			return l.converge(ctx)
		})
		if err != nil {
			return err
		}
		fmt.Fprintf(l.out, "  %-4s %s - %s: %s\n", map[bool]string{false: "Cut", true: "Mend"}[up], ends[0], ends[1], report)
	}
	return nil
}
