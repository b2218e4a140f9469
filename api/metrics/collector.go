package metrics

import (
	"sync"

	"github.com/prometheus/client_golang/prometheus"

	"coppice/models/series"
)

var (
	up = &series.Family{Name: "coppice_bridge_up", Help: "Whether the bridge's loop runs and answers.", Labels: []string{"bridge"}}

	descriptions = func() map[*series.Family]*prometheus.Desc {
		all := map[*series.Family]*prometheus.Desc{}
		for _, family := range append(series.Families(), up) {
			all[family] = prometheus.NewDesc(family.Name, family.Help, family.Labels, nil)
		}
		return all
	}()
)

func newMetric(family *series.Family, value float64, labels ...string) prometheus.Metric {
	kind := prometheus.GaugeValue
	if family.Counter() {
		kind = prometheus.CounterValue
	}
	metric, err := prometheus.NewConstMetric(descriptions[family], kind, value, labels...)
	if err != nil {
		return prometheus.NewInvalidMetric(descriptions[family], err)
	}
	return metric
}

// collector is a prometheus.Collector of every bridge.
type collector []*source

// read asks the bridges together, so that one which is stuck costs the others nothing.
func (c *collector) read() []report {
	reports := make([]report, len(*c))
	var asking sync.WaitGroup
	for i, s := range *c {
		asking.Go(func() { reports[i] = s.read() })
	}
	asking.Wait()
	return reports
}

func (*collector) Describe(out chan<- *prometheus.Desc) {
	for _, description := range descriptions {
		out <- description
	}
}

func (c *collector) Collect(out chan<- prometheus.Metric) {
	for i, r := range c.read() {
		var answers float64
		for _, metric := range r.metrics {
			answers = 1
			out <- metric
		}
		out <- newMetric(up, answers, (*c)[i].name)
	}
}
