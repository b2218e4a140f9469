package stp

import "coppice/stp/bpdu"

// What it takes to share a region with switches that depart from the standard.

// Format is the layout of the MST BPDUs on a port.
type Format uint8

// The formats. A neighbour that sends another than the port's is outside the region.
const (
	FormatAuto Format = iota // standard until a pre-standard BPDU arrives
	FormatStandard
	FormatLegacy // pre-standard
)

func (f Format) String() string { return nameOf(f, "auto", "standard", "legacy") }

// compatibility is what a port has learned since its link rose.
type compatibility struct {
	heardPreStandard bool
	// snooped is the digest of a neighbour with this region's name and revision.
	snooped bpdu.Digest
}

func (p *port) preStandard() bool {
	b := p.bridge
	fits := b.config.runsInstances() && len(b.trees)-1 <= bpdu.MaxPreStandardInstances
	return fits && (p.config.Format == FormatLegacy || p.config.Format == FormatAuto && p.heardPreStandard)
}

func (c *Config) snoopsDigest(port *PortConfig) bool {
	return c.Region.DigestSnooping && port.DigestSnooping
}

// fromSameRegion is the standard's, and also learns the neighbour's format and digest.
func (p *port) fromSameRegion(f *bpdu.Frame) bool {
	b := p.bridge
	if f.Kind != bpdu.MST || b.config.Protocol != MSTP {
		return false
	}
	format, region := p.preStandard(), p.regionSent()
	p.heardPreStandard = p.heardPreStandard || f.PreStandard
	if f.Region.Name == b.region.Name && f.Region.Revision == b.region.Revision && b.config.snoopsDigest(&p.config) {
		p.snooped = f.Region.Digest
	}
	// A return to the bridge's own digest is not sent at once, or two snooping ends could trade digests for ever.
	p.newInfo = p.newInfo || format != p.preStandard() || region != p.regionSent() && p.regionSent() != b.region
	return f.Region == p.regionSent() && f.PreStandard == p.preStandard()
}

// regionSent returns the region that the port names. With digest snooping it
// has the neighbour's digest, so that the neighbour too finds the regions equal.
func (p *port) regionSent() bpdu.RegionID {
	region := p.bridge.region
	if p.snooped != (bpdu.Digest{}) && p.bridge.config.snoopsDigest(&p.config) {
		region.Digest = p.snooped
	}
	return region
}

// changesItsFrames reports whether the next configuration can move the port's neighbour into or out of the region.
func (p *port) changesItsFrames(next *Config) bool {
	port := next.Ports[p.link.Name]
	return next.runsInstances() && p.mayFaceMSTP() &&
		(port.Format != p.config.Format || next.snoopsDigest(&port) != p.bridge.config.snoopsDigest(&p.config))
}

// withholdsAgreement reports whether a root port waits for its neighbour to agree first.
func (tp *treePort) withholdsAgreement() bool {
	return tp.config.AgreementCheck && tp.role == RoleRoot && !tp.agreed && tp.bridge.config.Protocol == MSTP
}
