package metrics

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"coppice/agent"
	"coppice/models/series"
)

const (
	// patience is how long a loop may take to answer.
	patience = time.Second
	// A reading serves every request for minReuse, or for reuseFactor times as long as the
	// loop took over it. So clients, however many, get about a hundredth of the loop at most.
	minReuse    = time.Second
	reuseFactor = 100
	// maxReuse keeps one slow answer from making the readings stale for long.
	maxReuse = 10 * time.Second
)

var errAbsent = errors.New("there is no such bridge")

// source shares the readings of one bridge.
type source struct {
	name   string
	bridge Bridge

	mu     sync.Mutex
	latest *reading
}

// reading is what one snapshot says. Its other fields may be read once done is closed.
type reading struct {
	done    chan struct{}
	expires time.Time
	metrics []prometheus.Metric
	present bool
}

// report is a bridge as it is now. It has metrics only if the loop answers.
type report struct {
	trouble error
	metrics []prometheus.Metric
}

func (s *source) read() report {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	if err := s.bridge.Ping(ctx); errors.Is(err, agent.ErrStopped) {
		if failure := s.bridge.Snapshot().Health.Failure; failure != "" {
			err = errors.New("given up: " + failure)
		}
		return report{trouble: err}
	} else if err != nil {
		return report{trouble: err}
	}
	r := s.current()
	select {
	case <-ctx.Done():
		return report{trouble: agent.ErrStuck}
	case <-r.done:
	}
	if !r.present {
		return report{errAbsent, r.metrics}
	}
	return report{nil, r.metrics}
}

// current begins a reading, unless one is under way or fresh. It ends with the loop at the latest.
func (s *source) current() *reading {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.latest == nil || s.latest.expired() {
		s.latest = &reading{done: make(chan struct{})}
		go s.latest.take(s.bridge)
	}
	return s.latest
}

func (r *reading) expired() bool {
	select {
	case <-r.done:
		return time.Now().After(r.expires)
	default:
		return false
	}
}

func (r *reading) take(bridge Bridge) {
	defer close(r.done)
	began := time.Now()
	snapshot := bridge.Snapshot()
	r.expires, r.present = time.Now().Add(min(max(minReuse, reuseFactor*time.Since(began)), maxReuse)), snapshot.Device.Present
	series.Read(snapshot, func(family *series.Family, value float64, labels ...string) {
		r.metrics = append(r.metrics, newMetric(family, value, labels...))
	})
}
