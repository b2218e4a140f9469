package gnmi

import (
	"context"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"coppice/models"
)

var dataTypes = map[pb.GetRequest_DataType]func(*models.Schema) bool{
	pb.GetRequest_ALL:         func(*models.Schema) bool { return true },
	pb.GetRequest_CONFIG:      func(s *models.Schema) bool { return s.Config },
	pb.GetRequest_STATE:       func(s *models.Schema) bool { return !s.Config },
	pb.GetRequest_OPERATIONAL: (*models.Schema).Operational,
}

// maxLeaves bounds the memory of an answer. In PROTO each leaf is a message with a path of its own.
var maxLeaves = map[pb.Encoding]int{pb.Encoding_JSON: 2_000_000, pb.Encoding_JSON_IETF: 2_000_000, pb.Encoding_PROTO: 200_000}

// Get implements the RPC. All its paths are read at one moment.
func (s *Server) Get(ctx context.Context, request *pb.GetRequest) (*pb.GetResponse, error) {
	target, err := s.target(request.GetPrefix())
	if err != nil {
		return nil, err
	}
	keep, err := getFilter(request)
	if err != nil {
		return nil, err
	}
	depth, err := depthOf(request.GetExtension())
	if err != nil {
		return nil, err
	}
	view := target.View()
	root := view.All
	if request.GetType() == pb.GetRequest_CONFIG {
		root = view.Config
	}
	paths := request.GetPath()
	if len(paths) == 0 {
		paths = []*pb.Path{{}}
	}
	// The configuration alone, in JSON, is what was set: tools compare it, and write it back.
	response, encoding := &pb.GetResponse{}, request.GetEncoding()
	selector := &models.Selector{Keep: keep, Budget: maxLeaves[encoding], Defaults: root == view.All || encoding == pb.Encoding_PROTO}
	for _, path := range paths {
		if ctx.Err() != nil {
			return nil, status.FromContextError(ctx.Err()).Err()
		}
		query, joined, err := compile(request.GetPrefix(), path, depth)
		if err != nil {
			return nil, err
		}
		updates, found := collect(query, root, selector, encoding)
		if selector.Budget < 0 {
			return nil, status.Errorf(codes.ResourceExhausted, "the answer would have over %d leaves; ask for less, or subscribe with the mode ONCE", maxLeaves[encoding])
		}
		if !found {
			return nil, status.Errorf(codes.NotFound, "%s: there is no such data of the type %s", joined, request.GetType())
		}
		notification := &pb.Notification{Timestamp: view.Time.UnixNano(), Prefix: responsePrefix(request.GetPrefix(), path), Update: updates}
		response.Notification = append(response.Notification, notification)
	}
	return response, nil
}

// getFilter checks a request's options, and returns which leaves it asks for.
func getFilter(request *pb.GetRequest) (models.Filter, error) {
	if err := checkCount(len(request.GetPath()), maxPaths, "paths"); err != nil {
		return nil, err
	}
	if err := checkEncoding(request.GetEncoding()); err != nil {
		return nil, err
	}
	ofType := dataTypes[request.GetType()]
	if ofType == nil {
		return nil, status.Errorf(codes.InvalidArgument, "the type %s is unknown", request.GetType())
	}
	inModels, err := modelFilter(request.GetUseModels())
	return func(leaf *models.Node) bool { return ofType(leaf.Schema) && inModels(leaf) }, err
}

// collect gives an update for each match in JSON, and for each leaf in PROTO.
func collect(query *models.Query, root *models.Node, selector *models.Selector, encoding pb.Encoding) (updates []*pb.Update, found bool) {
	add := func(path models.Path, node *models.Node) { updates = append(updates, toUpdate(path, node, encoding)) }
	query.Find(root, func(path models.Path, node *models.Node) {
		selected, exists := selector.Select(node)
		selected = selected.Prune(query.Depth)
		switch found = found || exists; {
		case !exists || selector.Budget < 0:
		case encoding == pb.Encoding_PROTO:
			selected.Leaves(path, add)
		default:
			add(path, selected)
		}
	})
	return updates, found
}
