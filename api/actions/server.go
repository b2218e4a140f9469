// Package actions serves the operator's actions over gRPC: by gNOI where that
// has the call, and otherwise by the service of actionspb/actions.proto. It
// shares its targets, its reading of a Set and its status codes with gNMI.
package actions

import (
	"context"
	"maps"
	"slices"

	"github.com/openconfig/gnoi/layer2"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"coppice/api/access"
	pb "coppice/api/actions/actionspb"
	"coppice/api/gnmi"
	"coppice/models"
)

// Server is both services.
type Server struct {
	pb.UnimplementedActionsServer
	layer2.UnimplementedLayer2Server
	targets gnmi.Targets
}

// NewServer returns the services for datastores that have their bridges attached.
func NewServer(targets ...*models.Datastore) *Server {
	return &Server{targets: targets}
}

// Register adds the services to a gRPC server.
func (s *Server) Register(server grpc.ServiceRegistrar) {
	pb.RegisterActionsServer(server, s)
	layer2.RegisterLayer2Server(server, s)
}

// act runs an action on a target.
func (s *Server) act(ctx context.Context, name string, do func(*models.Datastore, models.Author) error) error {
	target, err := s.targets.Find(name)
	if err != nil {
		return err
	}
	return gnmi.Status(do(target, access.Author(ctx)))
}

// CheckMigration implements the RPC.
func (s *Server) CheckMigration(ctx context.Context, request *pb.CheckMigrationRequest) (*pb.CheckMigrationResponse, error) {
	return &pb.CheckMigrationResponse{}, s.act(ctx, request.GetTarget(), func(target *models.Datastore, by models.Author) error {
		return target.CheckMigration(by, request.GetPorts()...)
	})
}

// ClearCounters implements the RPC.
func (s *Server) ClearCounters(ctx context.Context, request *pb.ClearCountersRequest) (*pb.ClearCountersResponse, error) {
	return &pb.ClearCountersResponse{}, s.act(ctx, request.GetTarget(), func(target *models.Datastore, by models.Author) error {
		return target.ClearCounters(by, request.GetPorts()...)
	})
}

// ClearSpanningTree implements gNOI's RPC. A port is in one bridge only, so the request needs no target.
func (s *Server) ClearSpanningTree(ctx context.Context, request *layer2.ClearSpanningTreeRequest) (*layer2.ClearSpanningTreeResponse, error) {
	var port string
	for _, elem := range request.GetInterface().GetElem() {
		if elem.GetName() == "interface" {
			port = elem.GetKey()["name"]
		}
	}
	if port == "" {
		return nil, status.Error(codes.InvalidArgument, "name a port, as in /interfaces/interface[name=eth1]")
	}
	at := slices.IndexFunc(s.targets, func(target *models.Datastore) bool { return target.HasPort(port) })
	if at < 0 {
		return nil, status.Errorf(codes.NotFound, "no bridge of this agent has a port %q", port)
	}
	return &layer2.ClearSpanningTreeResponse{}, gnmi.Status(s.targets[at].Recover(access.Author(ctx), port))
}

// SetRoot implements the RPC.
func (s *Server) SetRoot(ctx context.Context, request *pb.SetRootRequest) (*pb.SetRootResponse, error) {
	if rank := request.GetRank(); rank != pb.SetRootRequest_RANK_PRIMARY && rank != pb.SetRootRequest_RANK_SECONDARY {
		return nil, status.Error(codes.InvalidArgument, "the rank must be RANK_PRIMARY or RANK_SECONDARY")
	}
	response := &pb.SetRootResponse{}
	return response, s.act(ctx, request.GetTarget(), func(target *models.Datastore, by models.Author) error {
		plans, err := target.SetRoot(by, models.RootRequest{
			Secondary: request.GetRank() == pb.SetRootRequest_RANK_SECONDARY, Instances: request.GetInstances(), VLANs: request.GetVlans(),
			Diameter: request.GetDiameter(), HelloTime: request.GetHelloTime(),
		})
		for _, plan := range plans {
			tree := &pb.SetRootResponse_Tree{Name: plan.Tree.String(), BridgePriority: uint32(plan.Priority)}
			if t := plan.Timers; t != nil {
				tree.HelloTime, tree.MaxAge, tree.ForwardingDelay = uint32(t.HelloTime), uint32(t.MaxAge), uint32(t.ForwardDelay)
			}
			response.Trees = append(response.Trees, tree)
		}
		return err
	})
}

// Preview implements the RPC.
func (s *Server) Preview(_ context.Context, request *pb.PreviewRequest) (*pb.PreviewResponse, error) {
	target, err := s.targets.Find(request.GetChange().GetPrefix().GetTarget())
	if err != nil {
		return nil, err
	}
	edits, err := gnmi.Edits(request.GetChange())
	if err != nil {
		return nil, err
	}
	forecast, err := target.Foresee(edits)
	if err != nil {
		return nil, gnmi.Status(err)
	}
	response := &pb.PreviewResponse{Current: toRegion(&forecast.Current), Pending: toRegion(&forecast.Pending), RunsMstp: forecast.RunsMSTP}
	for _, c := range forecast.Changes {
		response.Changes = append(response.Changes, &pb.PreviewResponse_Change{Path: c.Path.String(), Before: c.Before.String(), After: c.After.String()})
	}
	for _, d := range forecast.Disturbances {
		tree := &pb.PreviewResponse_Tree{Name: d.Tree.String(), Cause: d.Cause.String()}
		for _, port := range d.Closes {
			tree.Closes = append(tree.Closes, models.Printable(string(port)))
		}
		response.Trees = append(response.Trees, tree)
	}
	return response, nil
}

func toRegion(r *models.Region) *pb.Region {
	region := &pb.Region{Name: r.Name, Revision: uint32(r.Revision), Digest: r.Digest.String()}
	for _, id := range slices.Sorted(maps.Keys(r.VLANs)) {
		region.Instances = append(region.Instances, &pb.Region_Instance{Id: uint32(id), Vlans: r.VLANs[id].String()})
	}
	for _, port := range r.Inside {
		region.PortsInside = append(region.PortsInside, models.Printable(string(port)))
	}
	return region
}
