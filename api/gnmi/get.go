package gnmi

import (
	"context"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"coppice/models"
)

var dataTypes = map[pb.GetRequest_DataType]func(*models.Schema) bool{
	pb.GetRequest_ALL:         func(*models.Schema) bool { return true },
	pb.GetRequest_CONFIG:      func(s *models.Schema) bool { return s.Config },
	pb.GetRequest_STATE:       func(s *models.Schema) bool { return !s.Config },
	pb.GetRequest_OPERATIONAL: (*models.Schema).Operational,
}

const maxResponse = 256 << 20

// Get implements the RPC. All its paths are read at one moment.
func (s *Server) Get(_ context.Context, request *pb.GetRequest) (*pb.GetResponse, error) {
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
	response, size := &pb.GetResponse{}, 0
	for _, path := range paths {
		query, joined, err := compile(request.GetPrefix(), path, depth)
		if err != nil {
			return nil, err
		}
		updates, found := collect(query, root, keep, request.GetEncoding())
		if !found {
			return nil, status.Errorf(codes.NotFound, "%s: there is no such data of the type %s", joined, request.GetType())
		}
		notification := &pb.Notification{Timestamp: view.Time.UnixNano(), Prefix: responsePrefix(request.GetPrefix(), path), Update: updates}
		if size += proto.Size(notification); size > maxResponse {
			return nil, status.Errorf(codes.ResourceExhausted, "the answer would be over %d MiB; ask for less, or subscribe with the mode ONCE", maxResponse>>20)
		}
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
func collect(query *models.Query, root *models.Node, keep models.Filter, encoding pb.Encoding) (updates []*pb.Update, found bool) {
	add := func(path models.Path, node *models.Node) { updates = append(updates, toUpdate(path, node, encoding)) }
	query.Find(root, func(path models.Path, node *models.Node) {
		selected, exists := models.Select(node, keep)
		selected = selected.Prune(query.Depth)
		switch found = found || exists; {
		case !exists:
		case encoding == pb.Encoding_PROTO:
			selected.Leaves(path, add)
		default:
			add(path, selected)
		}
	})
	return updates, found
}
