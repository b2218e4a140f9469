// Package apply replaces a bridge's configuration through the public API, or says what that would do.
package apply

import (
	"context"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/gnmi/proto/gnmi_ext"
	"google.golang.org/protobuf/types/known/durationpb"

	"coppice/api/actions/actionspb"
	"coppice/cmd/coppice/internal/state"
)

// Change is a whole configuration, or with Merge some of one, as RFC 7951 JSON.
type Change struct {
	state.Reader
	Config []byte
	Merge  bool
}

func (c Change) request() *pb.SetRequest {
	request := &pb.SetRequest{Prefix: &pb.Path{Target: c.Target}}
	whole := []*pb.Update{{Path: &pb.Path{}, Val: &pb.TypedValue{Value: &pb.TypedValue_JsonIetfVal{JsonIetfVal: c.Config}}}}
	if c.Merge {
		request.Update = whole
	} else {
		request.Replace = whole
	}
	return request
}

// Preview changes nothing.
func (c Change) Preview(ctx context.Context) (*Report, error) {
	preview, err := actionspb.NewActionsClient(c.Conn).Preview(ctx, &actionspb.PreviewRequest{Change: c.request()})
	return newReport(preview), err
}

// Apply makes the change. With an ID, it is rolled back unless that is confirmed in time.
func (c Change) Apply(ctx context.Context, id string, within time.Duration) error {
	request := c.request()
	if id != "" {
		request.Extension = extension(&gnmi_ext.Commit{Id: id, Action: &gnmi_ext.Commit_Commit{Commit: &gnmi_ext.CommitRequest{RollbackDuration: durationpb.New(within)}}})
	}
	_, err := pb.NewGNMIClient(c.Conn).Set(ctx, request)
	return err
}

// Decide keeps a change that awaits confirmation, or rolls it back.
func Decide(ctx context.Context, to state.Reader, id string, keep bool) error {
	commit := &gnmi_ext.Commit{Id: id, Action: &gnmi_ext.Commit_Cancel{Cancel: &gnmi_ext.CommitCancel{}}}
	if keep {
		commit.Action = &gnmi_ext.Commit_Confirm{Confirm: &gnmi_ext.CommitConfirm{}}
	}
	_, err := pb.NewGNMIClient(to.Conn).Set(ctx, &pb.SetRequest{Prefix: &pb.Path{Target: to.Target}, Extension: extension(commit)})
	return err
}

func extension(commit *gnmi_ext.Commit) []*gnmi_ext.Extension {
	return []*gnmi_ext.Extension{{Ext: &gnmi_ext.Extension_Commit{Commit: commit}}}
}
