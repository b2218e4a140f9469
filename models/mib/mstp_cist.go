package mib

import (
	"math"
	"slices"

	"coppice/stp"
)

// IEEE8021-MSTP-MIB's ieee8021MstpCistTable.
func cistObjects() []object {
	const fewestHops, mostHops = 6, 40
	return table(ieeeMSTP.With(1, 1, 1), one(runsMSTP, component), facts{
		2: func(v *View) Value { return bridgeID(v.tree.Bridge) },
		3: func(v *View) Value { return changing(v.tree) },
		4: func(v *View) Value { return bridgeID(v.tree.RegionalRoot) },
		5: func(v *View) Value { return gauge(min(v.tree.InternalCost, math.MaxInt32)) },
		6: func(v *View) Value {
			hops := v.Status.Config.Region.MaxHops
			return when(hops >= fewestHops && hops <= mostHops, integer(hops))
		},
	}.columns())
}

func changing(tree *stp.TreeStatus) Value {
	return truth(slices.ContainsFunc(tree.Ports, func(p stp.TreePortStatus) bool { return p.SignalsChange }))
}
