package gnmi

import (
	"context"
	"fmt"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"coppice/models"
)

// Set implements the RPC: the deletes, then the replaces, then the updates, as one change.
func (s *Server) Set(_ context.Context, request *pb.SetRequest) (*pb.SetResponse, error) {
	target, err := s.target(request.GetPrefix())
	if err != nil {
		return nil, err
	}
	edits, results, err := Edits(request)
	if err != nil {
		return nil, err
	}
	if len(edits) > 0 {
		if err := target.Edit(edits); err != nil {
			return nil, Status(err)
		}
		first := edits[0]
		s.logger.Info(fmt.Sprintf("a gNMI Set was applied, beginning with %s %s", first.Op, first.Path), "bridge", target.Name(), "operations", len(edits))
	}
	return &pb.SetResponse{Prefix: request.GetPrefix(), Response: results, Timestamp: time.Now().UnixNano()}, nil
}

// Edits reads a Set, and returns the result that each operation has if all succeed. The error is a gRPC status.
func Edits(request *pb.SetRequest) ([]models.Edit, []*pb.UpdateResult, error) {
	if err := refuseExtensions(request.GetExtension()); err != nil {
		return nil, nil, err
	}
	if len(request.GetUnionReplace()) > 0 {
		return nil, nil, status.Error(codes.Unimplemented, "union_replace is not supported; use replace")
	}
	t := transaction{prefix: request.GetPrefix()}
	for _, path := range request.GetDelete() {
		t.add(models.Delete, pb.UpdateResult_DELETE, path, nil)
	}
	for _, update := range request.GetReplace() {
		t.add(models.Replace, pb.UpdateResult_REPLACE, update.GetPath(), update.GetVal())
	}
	for _, update := range request.GetUpdate() {
		t.add(models.Update, pb.UpdateResult_UPDATE, update.GetPath(), update.GetVal())
	}
	return t.edits, t.results, t.err
}

// transaction gathers the operations of a Set. It keeps the first error.
type transaction struct {
	prefix  *pb.Path
	edits   []models.Edit
	results []*pb.UpdateResult
	err     error
}

func (t *transaction) add(op models.Op, result pb.UpdateResult_Operation, path *pb.Path, value *pb.TypedValue) {
	if t.err != nil {
		return
	}
	edit := models.Edit{Op: op}
	if edit.Path, t.err = joinPath(t.prefix, path); t.err == nil && op != models.Delete {
		edit.Input, t.err = toInput(edit.Path, value)
	}
	t.edits, t.results = append(t.edits, edit), append(t.results, &pb.UpdateResult{Path: path, Op: result})
}
