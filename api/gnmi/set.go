package gnmi

import (
	"context"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"coppice/api/access"
	"coppice/models"
)

// maxOperations is more than one for each port of each VLAN on a large switch.
const maxOperations = 1 << 18

// Set implements the RPC: the deletes, then the replaces, then the updates, as one change.
func (s *Server) Set(ctx context.Context, request *pb.SetRequest) (*pb.SetResponse, error) {
	by := access.Author(ctx)
	if err := by.MayWrite(); err != nil {
		return nil, Status(err)
	}
	target, err := s.target(request.GetPrefix())
	if err != nil {
		return nil, err
	}
	extension, err := onlyExtension(request.GetExtension(), commitExtension)
	if err != nil {
		return nil, err
	}
	edits, results, err := readSet(request)
	switch {
	case err != nil:
	case extension != nil:
		err = commit(target, by, extension.GetCommit(), edits)
	default:
		err = Status(target.Edit(by, edits))
	}
	if err != nil {
		return nil, err
	}
	return &pb.SetResponse{Prefix: request.GetPrefix(), Response: results, Timestamp: time.Now().UnixNano()}, nil
}

// Edits reads a Set that has no extension. The error is a gRPC status.
func Edits(request *pb.SetRequest) ([]models.Edit, error) {
	if _, err := onlyExtension(request.GetExtension(), noExtension); err != nil {
		return nil, err
	}
	edits, _, err := readSet(request)
	return edits, err
}

// readSet also returns the result that each operation has if all succeed.
func readSet(request *pb.SetRequest) ([]models.Edit, []*pb.UpdateResult, error) {
	plain, union := len(request.GetDelete())+len(request.GetReplace())+len(request.GetUpdate()), len(request.GetUnionReplace())
	if plain > 0 && union > 0 {
		return nil, nil, status.Error(codes.InvalidArgument, "union_replace cannot go with delete, replace or update")
	}
	if err := checkCount(plain+union, maxOperations, "operations"); err != nil {
		return nil, nil, err
	}
	t := transaction{prefix: request.GetPrefix()}
	for _, path := range request.GetDelete() {
		t.add(models.Delete, pb.UpdateResult_DELETE, path, nil)
	}
	for _, update := range request.GetUnionReplace() {
		t.add(models.UnionReplace, pb.UpdateResult_UNION_REPLACE, update.GetPath(), update.GetVal())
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
