package netconf

import (
	"maps"
	"slices"

	"coppice/models"
)

// actions are the operations of yang/coppice-actions.yang.
var actions = map[string]handler{
	"check-migration": onPorts((*models.Datastore).CheckMigration), "clear-counters": onPorts((*models.Datastore).ClearCounters),
	"clear-guard": (*session).clearGuard, "set-root": (*session).setRoot, "preview-region": (*session).previewRegion,
}

func actionsNamespace() string { return namespaces()["coppice-actions"] }

func onPorts(act func(*models.Datastore, models.Author, ...string) error) handler {
	return func(s *session, request *element) ([]*datum, error) {
		p := parametersOf(request, "port")
		return p.then(func() error { return act(s.target, s.author, p.words("port")...) })
	}
}

func (s *session) clearGuard(request *element) ([]*datum, error) {
	p := parametersOf(request, "port")
	port := p.required("port").word()
	return p.then(func() error { return s.target.Recover(s.author, port) })
}

func (s *session) setRoot(request *element) (trees []*datum, err error) {
	p := parametersOf(request, "rank", "instance", "vlans", "diameter", "hello-time")
	p.required("rank")
	wish := models.RootRequest{
		Secondary: p.choice("rank", "primary", "secondary") == "secondary", VLANs: p.text("vlans"),
		Diameter: p.number(p.optional("diameter"), 2), HelloTime: p.number(p.optional("hello-time"), 1),
	}
	for _, instance := range p.given["instance"] {
		wish.Instances = append(wish.Instances, p.number(instance, 0))
	}
	if p.err != nil {
		return nil, p.err
	}
	plans, err := s.target.SetRoot(s.author, wish)
	for _, plan := range plans {
		tree := branch("tree", leaf("name", plan.Tree.String()), numberLeaf("bridge-priority", plan.Priority)).in(actionsNamespace())
		if t := plan.Timers; t != nil {
			tree.children = append(tree.children,
				numberLeaf("hello-time", t.HelloTime), numberLeaf("max-age", t.MaxAge), numberLeaf("forwarding-delay", t.ForwardDelay))
		}
		trees = append(trees, tree)
	}
	return trees, err
}

func (s *session) previewRegion(request *element) ([]*datum, error) {
	p := parametersOf(request, "config")
	edits := p.edits(p.required("config"), opMerge)
	if p.err != nil {
		return nil, p.err
	}
	forecast, err := s.target.Foresee(edits)
	if err != nil {
		return nil, err
	}
	return []*datum{regionDatum("current", &forecast.Current), regionDatum("pending", &forecast.Pending)}, nil
}

func regionDatum(name string, r *models.Region) *datum {
	d := branch(name, leaf("name", r.Name), numberLeaf("revision", r.Revision), leaf("digest", r.Digest.String())).in(actionsNamespace())
	for _, id := range slices.Sorted(maps.Keys(r.VLANs)) {
		d.children = append(d.children, branch("instance", numberLeaf("id", id), leaf("vlans", r.VLANs[id].String())))
	}
	for _, port := range r.Inside {
		d.children = append(d.children, leaf("port-inside", models.Printable(string(port))))
	}
	return d
}
