package gnmi

import (
	"context"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"coppice/models"
)

var dataTypes = map[pb.GetRequest_DataType]models.Filter{
	pb.GetRequest_ALL:         func(*models.Schema) bool { return true },
	pb.GetRequest_CONFIG:      func(s *models.Schema) bool { return s.Config },
	pb.GetRequest_STATE:       func(s *models.Schema) bool { return !s.Config },
	pb.GetRequest_OPERATIONAL: (*models.Schema).Operational,
}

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
	view, now := target.View(), time.Now().UnixNano()
	root := view.All
	if request.GetType() == pb.GetRequest_CONFIG {
		root = view.Config
	}
	paths := request.GetPath()
	if len(paths) == 0 {
		paths = []*pb.Path{{}}
	}
	response := &pb.GetResponse{}
	for _, path := range paths {
		query, joined, err := compile(request.GetPrefix(), path)
		if err != nil {
			return nil, err
		}
		updates, found := collect(query, root, keep, request.GetEncoding())
		if !found {
			return nil, status.Errorf(codes.NotFound, "%s: there is no such data of the type %s", joined, request.GetType())
		}
		response.Notification = append(response.Notification, &pb.Notification{
			Timestamp: now, Prefix: responsePrefix(request.GetPrefix(), path), Update: updates,
		})
	}
	return response, nil
}

// getFilter checks a request's options, and returns which leaves it asks for.
func getFilter(request *pb.GetRequest) (models.Filter, error) {
	if err := refuseExtensions(request.GetExtension()); err != nil {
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
	return func(s *models.Schema) bool { return ofType(s) && inModels(s) }, err
}

// collect gives an update for each match in JSON, and for each leaf in PROTO.
func collect(query *models.Query, root *models.Node, keep models.Filter, encoding pb.Encoding) (updates []*pb.Update, found bool) {
	add := func(path models.Path, node *models.Node) { updates = append(updates, toUpdate(path, node, encoding)) }
	query.Find(root, func(path models.Path, node *models.Node) {
		selected, exists := models.Select(node, keep)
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
