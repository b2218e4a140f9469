package gnmi

import (
	"cmp"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"coppice/models"
)

const (
	minInterval = 100 * time.Millisecond
	maxInterval = 365 * 24 * time.Hour
	// counterInterval is how often TARGET_DEFINED samples counters.
	counterInterval = 10 * time.Second
)

// feed is a set of leaves that are sent in one way: on change, unless it has a sample interval.
type feed struct {
	query             *models.Query
	keep              models.Filter
	prefix            *pb.Path
	sample, heartbeat clock
	suppress          bool
	// last is the tree as the client knows it.
	last *models.Node
}

// clock strikes at an interval, or never if that is 0.
type clock struct {
	interval time.Duration
	next     time.Time
}

// strikes reports whether the clock is due, and moves it past now if so.
func (c *clock) strikes(now time.Time) bool {
	if c.interval == 0 || now.Before(c.next) {
		return false
	}
	c.next = c.next.Add((now.Sub(c.next)/c.interval + 1) * c.interval)
	return true
}

func (f *feed) start(root *models.Node, now time.Time) {
	f.last, f.sample.next, f.heartbeat.next = root, now.Add(f.sample.interval), now.Add(f.heartbeat.interval)
}

// newFeeds returns the feeds of one subscription.
func newFeeds(list *pb.SubscriptionList, subscription *pb.Subscription, keep models.Filter, depth models.Depth) ([]*feed, error) {
	query, path, err := compile(list.GetPrefix(), subscription.GetPath(), depth)
	if err != nil {
		return nil, err
	}
	f := &feed{query: query, keep: keep, prefix: responsePrefix(list.GetPrefix(), subscription.GetPath())}
	if list.GetMode() != pb.SubscriptionList_STREAM {
		return []*feed{f}, nil
	}
	sample, heartbeat := subscription.GetSampleInterval(), subscription.GetHeartbeatInterval()
	for _, interval := range []uint64{sample, heartbeat} {
		if interval != 0 && (interval < uint64(minInterval) || interval > uint64(maxInterval)) {
			return nil, status.Errorf(codes.InvalidArgument, "%s: an interval of %d ns is refused: it must be from %s to a year", path, interval, minInterval)
		}
	}
	f.heartbeat.interval, f.suppress = time.Duration(heartbeat), subscription.GetSuppressRedundant()
	switch mode := subscription.GetMode(); {
	case mode == pb.SubscriptionMode_SAMPLE:
		f.sample.interval = cmp.Or(time.Duration(sample), minInterval)
		return []*feed{f}, nil
	case mode == pb.SubscriptionMode_ON_CHANGE: // Collectors send a sample interval in every mode.
		return []*feed{f}, nil
	case sample != 0:
		return nil, status.Errorf(codes.InvalidArgument, "%s: the mode %s takes no sample interval; use SAMPLE", path, mode)
	case mode == pb.SubscriptionMode_TARGET_DEFINED:
		counters := *f
		counters.sample.interval = counterInterval
		counters.query, query.Counters = new(*query), false
		counters.keep = func(leaf *models.Node) bool { return keep(leaf) && leaf.Schema.Counter() }
		f.keep = func(leaf *models.Node) bool { return keep(leaf) && !leaf.Schema.Counter() }
		return []*feed{f, &counters}, nil
	default:
		return nil, status.Errorf(codes.InvalidArgument, "%s: the mode %s is unknown", path, mode)
	}
}
