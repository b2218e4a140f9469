// Package watch follows a bridge's events, links and configuration over gNMI.
package watch

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/ygot/ygot"
	"google.golang.org/grpc/status"

	"coppice/cmd/coppice/internal/page"
	"coppice/cmd/coppice/internal/state"
	"coppice/stp"
)

// The history goes last, so that a cause comes before its effects.
var paths = []string{"/stp/.../config", "/interfaces/interface/state/oper-status", "/stp/global/state/last-repair", "/stp/global/state/failure", "/stp/history/event/state"}

// Events wait for others that are alike until there is a pause, or for longestWait.
const pause, longestWait = 100 * time.Millisecond, 2 * time.Second

// Options say what to print, and where.
type Options struct {
	Out, Notes io.Writer
	JSON       bool
	// Ports, unless empty, keeps to the events of those.
	Ports []string
}

// Run prints until ctx ends, or the agent does.
func Run(ctx context.Context, reader state.Reader, options Options) error {
	global, err := reader.Global(ctx)
	if err != nil {
		return err
	}
	if global.HistorySize == 0 {
		return errors.New("the bridge keeps no events; set history-size above 0")
	}
	responses, failure := make(chan *pb.SubscribeResponse, 256), error(nil)
	go func() {
		defer close(responses)
		failure = subscribe(ctx, reader, responses)
	}()
	w := &watcher{Options: options}
	var quiet, overdue <-chan time.Time
	for open := true; open && w.err == nil; {
		var response *pb.SubscribeResponse
		select {
		case response, open = <-responses:
			if w.take(response.GetUpdate()); response.GetSyncResponse() {
				fmt.Fprintf(options.Notes, "Watching %s until Ctrl-C.\n", global.Name)
			}
			if quiet = time.After(pause); overdue == nil {
				overdue = time.After(longestWait)
			}
			continue
		case <-quiet:
			w.completeEvent()
		case <-overdue:
		}
		overdue = nil
		w.flush()
	}
	w.completeEvent()
	if w.flush(); w.err != nil || ctx.Err() != nil {
		return w.err
	}
	return fmt.Errorf("the agent has gone: %s", status.Convert(failure).Message())
}

func subscribe(ctx context.Context, reader state.Reader, responses chan<- *pb.SubscribeResponse) error {
	stream, err := pb.NewGNMIClient(reader.Conn).Subscribe(ctx)
	if err != nil {
		return err
	}
	list := &pb.SubscriptionList{Prefix: &pb.Path{Target: reader.Target}, UpdatesOnly: true}
	for _, path := range paths {
		list.Subscription = append(list.Subscription, &pb.Subscription{Path: state.Path(path), Mode: pb.SubscriptionMode_ON_CHANGE})
	}
	_ = stream.Send(&pb.SubscribeRequest{Request: &pb.SubscribeRequest_Subscribe{Subscribe: list}}) // Recv has the reason.
	for {
		response, err := stream.Recv()
		if err != nil {
			return err
		}
		select {
		case responses <- response:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

type watcher struct {
	Options
	waiting state.Events
	// partial gathers the leaves of the event with that key, which can span two notifications.
	partial map[string]json.RawMessage
	key     string
	last    uint64
	err     error
}

func (w *watcher) take(n *pb.Notification) {
	at := state.Time{Time: time.Unix(0, n.GetTimestamp())}
	for _, path := range n.GetDelete() {
		w.change(at, path, nil)
	}
	for _, update := range n.GetUpdate() {
		elems, value := update.GetPath().GetElem(), update.GetVal().GetJsonVal()
		if len(elems) != 5 || elems[1].GetName() != "history" {
			w.change(at, update.GetPath(), value)
			continue
		}
		if key := elems[2].GetKey()["sequence"]; key != w.key || w.partial == nil {
			w.completeEvent()
			w.key, w.partial = key, map[string]json.RawMessage{}
		}
		w.partial[elems[4].GetName()] = value
	}
}

func (w *watcher) completeEvent() {
	text, err := json.Marshal(w.partial)
	e := &state.Event{}
	// An entry that comes without its description is an old one, whose time has moved with the clock.
	if w.partial, w.err = nil, cmp.Or(w.err, err, json.Unmarshal(text, e)); e.Description == "" {
		return
	}
	if w.last != 0 && e.Sequence > w.last+1 {
		w.waiting = append(w.waiting, &state.Event{Time: e.Time, Kind: "MISSED", Description: fmt.Sprintf(
			"%d events were missed, since more came at once than history-size allows", e.Sequence-w.last-1)})
	}
	w.last = e.Sequence
	w.add(e)
}

func (w *watcher) add(e *state.Event) {
	if len(w.Ports) == 0 || slices.Contains(w.Ports, string(e.Port)) {
		w.waiting = append(w.waiting, e)
	}
}

// change takes a leaf outside the history. value is nil if it has gone.
func (w *watcher) change(at state.Time, path *pb.Path, value []byte) {
	w.completeEvent()
	elems, e := path.GetElem(), &state.Event{Time: at}
	text, _ := ygot.PathToString(path) // An agent's paths are well formed.
	for _, elem := range elems {
		e.Port = cmp.Or(stp.PortName(elem.GetKey()["name"]), e.Port)
	}
	var word string
	_ = json.Unmarshal(value, &word) // It stays empty for anything but a string.
	switch leaf := elems[len(elems)-1].GetName(); {
	case elems[1].GetName() == "history" || elems[len(elems)-3].GetKey()[leaf] != "":
		return
	case leaf == "oper-status" && value == nil:
		e.Kind, e.Description = "LINK", fmt.Sprintf("port %s has left the bridge", e.Port)
	case leaf == "oper-status":
		e.Kind, e.Description = "LINK", fmt.Sprintf("the link of port %s is %s", e.Port, state.Word(word).Plain())
	case leaf == "last-repair":
		e.Kind, e.Description = "REPAIR", word
	case leaf == "failure":
		e.Kind, e.Description = "FAILURE", "the agent has given the bridge up: "+word
	case value == nil:
		e.Kind, e.Description = "CONFIG", text+" is no longer set"
	default:
		e.Kind, e.Description = "CONFIG", text+" = "+string(value)
	}
	w.add(e)
}

func (w *watcher) flush() {
	events := w.waiting
	if w.waiting = nil; !w.JSON {
		w.err = cmp.Or(w.err, page.Write(w.Out, events, false))
		return
	}
	for _, e := range events {
		w.err = cmp.Or(w.err, json.NewEncoder(w.Out).Encode(e))
	}
}
