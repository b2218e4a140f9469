package gnmi

import (
	"cmp"
	"context"
	"errors"
	"io"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"

	"coppice/api/access"
	"coppice/models"
)

// subscriber is one Subscribe RPC. It reads views at its own pace, so a slow
// client gets fewer, coalesced updates and delays nobody.
type subscriber struct {
	stream pb.GNMI_SubscribeServer
	list   *pb.SubscriptionList
	target *models.Datastore
	feeds  []*feed
}

// Subscribe implements the RPC.
func (s *Server) Subscribe(stream pb.GNMI_SubscribeServer) error {
	request, err := stream.Recv()
	if err != nil {
		return ignoreEOF(err)
	}
	sub, err := s.newSubscriber(stream, request)
	if err != nil {
		return err
	}
	switch sub.list.GetMode() {
	case pb.SubscriptionList_ONCE:
		return sub.sync(sub.target.View())
	case pb.SubscriptionList_POLL:
		return sub.poll()
	case pb.SubscriptionList_STREAM:
		return sub.run()
	}
	return status.Errorf(codes.InvalidArgument, "the mode %s is unknown", sub.list.GetMode())
}

func ignoreEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func (s *Server) newSubscriber(stream pb.GNMI_SubscribeServer, request *pb.SubscribeRequest) (*subscriber, error) {
	sub := &subscriber{stream: stream, list: request.GetSubscribe()}
	if len(sub.list.GetSubscription()) == 0 {
		return nil, status.Error(codes.InvalidArgument, "the first request must have a list of at least one subscription")
	}
	depth, err := depthOf(request.GetExtension())
	if err := cmp.Or(err, checkCount(len(sub.list.GetSubscription()), maxPaths, "paths"), checkEncoding(sub.list.GetEncoding())); err != nil {
		return nil, err
	}
	keep, err := modelFilter(sub.list.GetUseModels())
	if err != nil {
		return nil, err
	}
	if sub.target, err = s.target(sub.list.GetPrefix()); err != nil {
		return nil, err
	}
	for _, subscription := range sub.list.GetSubscription() {
		feeds, err := newFeeds(sub.list, subscription, keep, depth)
		if err != nil {
			return nil, err
		}
		sub.feeds = append(sub.feeds, feeds...)
	}
	return sub, mark(stream.Context(), sub.list.GetQos())
}

// mark applies to the whole connection, which is all that a socket can do.
func mark(ctx context.Context, qos *pb.QOSMarking) error {
	if qos.GetMarking() > uint32(access.MaxDSCP) {
		return status.Errorf(codes.InvalidArgument, "the marking %d is refused: a DSCP is in 0..%d", qos.GetMarking(), access.MaxDSCP)
	}
	if far, found := peer.FromContext(ctx); found && qos != nil {
		if client, ok := far.Addr.(*access.Client); ok {
			return Status(client.Mark(access.DSCP(qos.GetMarking())))
		}
	}
	return nil
}

// sync sends every leaf, unless the client wants updates only, and then says that it has.
func (sub *subscriber) sync(view models.View) error {
	now := view.Time
	for _, f := range sub.feeds {
		if err := sub.stream.Context().Err(); err != nil {
			return err
		}
		f.start(view.All, now)
		if !sub.list.GetUpdatesOnly() {
			if err := sub.send(f, nil, view.All, now); err != nil {
				return err
			}
		}
	}
	return sub.stream.Send(&pb.SubscribeResponse{Response: &pb.SubscribeResponse_SyncResponse{SyncResponse: true}})
}

func (sub *subscriber) poll() error {
	for {
		if err := sub.sync(sub.target.View()); err != nil {
			return err
		}
		request, err := sub.stream.Recv()
		if err != nil {
			return ignoreEOF(err)
		}
		if _, err := onlyExtension(request.GetExtension(), noExtension); err != nil {
			return err
		}
		if request.GetPoll() == nil {
			return status.Error(codes.InvalidArgument, "only polls may follow a POLL subscription")
		}
		// updates_only holds back the first set alone: a poll that returned nothing would be of no use.
		sub.list.UpdatesOnly = false
	}
}

// run serves a STREAM subscription.
func (sub *subscriber) run() error {
	ctx, cancel := context.WithCancelCause(sub.stream.Context())
	defer cancel(nil)
	go func() { // ends when the RPC does
		if _, err := sub.stream.Recv(); err == nil {
			cancel(status.Error(codes.InvalidArgument, "no request may follow a STREAM subscription; start another RPC"))
		}
	}()
	view := sub.target.View()
	if err := sub.sync(view); err != nil {
		return err
	}
	for {
		if sub.await(ctx, view); ctx.Err() != nil {
			return context.Cause(ctx)
		}
		view = sub.target.View()
		for _, f := range sub.feeds {
			if ctx.Err() != nil {
				break
			}
			if err := sub.advance(f, view.All, view.Time); err != nil {
				return err
			}
		}
	}
}

// countingPause is the least time between two looks while nothing but counters may have changed. They can with every BPDU.
const countingPause = 250 * time.Millisecond

// await returns when a feed may owe something.
func (sub *subscriber) await(ctx context.Context, view models.View) {
	var (
		next           time.Time
		moved, counted <-chan struct{}
		due, paused    <-chan time.Time
	)
	for _, f := range sub.feeds {
		if f.sample.interval == 0 {
			moved, counted = view.Moved, view.Superseded
		}
		for _, c := range []clock{f.sample, f.heartbeat} {
			if c.interval != 0 && (next.IsZero() || c.next.Before(next)) {
				next = c.next
			}
		}
	}
	if !next.IsZero() {
		due = time.After(time.Until(next))
	}
	for {
		select {
		case <-counted:
			counted, paused = nil, time.After(time.Until(view.Time.Add(countingPause)))
			continue
		case <-ctx.Done():
		case <-moved:
		case <-paused:
		case <-due:
		}
		return
	}
}

// advance sends what a feed owes the client now.
func (sub *subscriber) advance(f *feed, root *models.Node, now time.Time) error {
	sampled, beat := f.sample.strikes(now), f.heartbeat.strikes(now)
	if f.sample.interval != 0 && !sampled && !beat {
		return nil
	}
	last := f.last
	f.last = root
	if !beat && (!sampled || f.suppress) {
		return sub.send(f, last, root, now)
	}
	gone := sub.newBatch(f, now)
	f.query.Changes(last, root, func(path models.Path, leaf *models.Node) {
		if leaf.Value.Kind == models.Absent {
			gone.add(path, leaf)
		}
	})
	return errors.Join(gone.flush(), sub.send(f, nil, root, now))
}

// send sends the leaves that differ between two trees.
func (sub *subscriber) send(f *feed, before, after *models.Node, now time.Time) error {
	b := sub.newBatch(f, now)
	b.follows = before != nil
	f.query.Changes(before, after, b.add)
	return b.flush()
}

// leavesPerNotification keeps each message far below gRPC's usual limit on size.
const leavesPerNotification = 500

// batch gathers leaves into notifications. It keeps the first error.
type batch struct {
	sub     *subscriber
	feed    *feed
	at      time.Time
	updates []*pb.Update
	deletes []*pb.Path
	err     error
	// follows is set if the client may hold an earlier value of each leaf.
	follows bool
}

func (sub *subscriber) newBatch(f *feed, at time.Time) *batch {
	return &batch{sub: sub, feed: f, at: at}
}

func (b *batch) add(path models.Path, leaf *models.Node) {
	switch kept := b.feed.keep(leaf); {
	case b.err != nil:
	// A value from outside the client's models ends the one before it.
	case !kept && (!b.follows || !b.feed.keep(&models.Node{Schema: leaf.Schema})):
	case !kept || leaf.Value.Kind == models.Absent:
		b.deletes = append(b.deletes, toProtoPath(path))
	default:
		b.updates = append(b.updates, toUpdate(path, leaf, b.sub.list.GetEncoding()))
	}
	if len(b.updates)+len(b.deletes) >= leavesPerNotification {
		b.err = b.flush()
	}
}

func (b *batch) flush() error {
	if b.err != nil || len(b.updates)+len(b.deletes) == 0 {
		return b.err
	}
	notification := &pb.Notification{Timestamp: b.at.UnixNano(), Prefix: b.feed.prefix, Update: b.updates, Delete: b.deletes}
	b.updates, b.deletes = nil, nil
	return b.sub.stream.Send(&pb.SubscribeResponse{Response: &pb.SubscribeResponse_Update{Update: notification}})
}
