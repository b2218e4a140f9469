package netconf

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"coppice/models"
)

// The list of modules: in the hello, and as modules-state of RFC 7895.

const (
	libraryNamespace = "urn:ietf:params:xml:ns:yang:ietf-yang-library"
	libraryRevision  = "2016-06-21"
)

// features are those of ietf-netconf that are served, each with the version of its capability.
var features = [][2]string{{"writable-running", "1.0"}, {"candidate", "1.0"}, {"confirmed-commit", "1.1"}, {"rollback-on-error", "1.0"}, {"validate", "1.1"}}

type module struct {
	models.ModuleInfo
	features   []string
	deviations []models.ModuleInfo
}

func modules() []module {
	list := []module{
		{ModuleInfo: models.ModuleInfo{Name: "ietf-netconf", Namespace: baseNamespace, Revision: "2011-06-01", Implemented: true}},
		{ModuleInfo: models.ModuleInfo{Name: "ietf-yang-library", Namespace: libraryNamespace, Revision: libraryRevision, Implemented: true}},
		{ModuleInfo: models.ModuleInfo{Name: "ietf-inet-types", Namespace: "urn:ietf:params:xml:ns:yang:ietf-inet-types", Revision: "2013-07-15"}},
	}
	for _, feature := range features {
		list[0].features = append(list[0].features, feature[0])
	}
	for _, m := range models.Modules() {
		deviations := slices.DeleteFunc(models.Modules(), func(other models.ModuleInfo) bool { return other.Name != m.DeviatedBy })
		list = append(list, module{ModuleInfo: m, deviations: deviations})
	}
	return list
}

func moduleSetID() string { return fmt.Sprintf("%.8x", sha256.Sum256(fmt.Append(nil, modules()))) }

func capabilities() []string {
	const prefix = "urn:ietf:params:netconf:capability:"
	list := []string{base10, base11, prefix + "confirmed-commit:1.0", prefix + "validate:1.0"}
	for _, feature := range features {
		list = append(list, prefix+feature[0]+":"+feature[1])
	}
	list = append(list, prefix+"yang-library:1.0?revision="+libraryRevision+"&module-set-id="+moduleSetID())
	for _, m := range modules() {
		if !m.Implemented {
			continue
		}
		capability := fmt.Sprintf("%s?module=%s&revision=%s", m.Namespace, m.Name, m.Revision)
		if len(m.features) > 0 {
			capability += "&features=" + strings.Join(m.features, ",")
		}
		if m.DeviatedBy != "" {
			capability += "&deviations=" + string(m.DeviatedBy)
		}
		list = append(list, capability)
	}
	return list
}

func modulesState() *datum {
	state := branch("modules-state", leaf("module-set-id", moduleSetID()))
	for _, m := range modules() {
		entry := branch("module", leaf("name", m.Name), leaf("revision", m.Revision), leaf("namespace", m.Namespace))
		entry.children[0].isKey, entry.children[1].isKey = true, true
		for _, feature := range m.features {
			entry.children = append(entry.children, leaf("feature", feature))
		}
		for _, deviation := range m.deviations {
			entry.children = append(entry.children, branch("deviation", leaf("name", deviation.Name), leaf("revision", deviation.Revision)))
		}
		entry.children = append(entry.children, leaf("conformance-type", map[bool]string{true: "implement", false: "import"}[m.Implemented]))
		state.children = append(state.children, entry)
	}
	return withNamespace(state, libraryNamespace)
}

// withNamespace gives every part the namespace, for a filter to match.
func withNamespace(d *datum, namespace string) *datum {
	for _, child := range d.children {
		withNamespace(child, namespace)
	}
	return d.in(namespace)
}
