// Package gnmi serves datastores over gNMI. It owns the protocol's messages and
// status codes, and knows no YANG path and nothing of spanning tree.
package gnmi

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"syscall"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"coppice/agent"
	"coppice/models"
)

var encodings = []pb.Encoding{pb.Encoding_JSON, pb.Encoding_JSON_IETF, pb.Encoding_PROTO}

// Server is the gNMI service. Each datastore is a target, named for its bridge.
type Server struct {
	pb.UnimplementedGNMIServer
	targets Targets
}

// NewServer returns the service for datastores that have their bridges attached.
func NewServer(targets ...*models.Datastore) *Server {
	return &Server{targets: targets}
}

// Register adds the service to a gRPC server.
func (s *Server) Register(server grpc.ServiceRegistrar) { pb.RegisterGNMIServer(server, s) }

// Capabilities implements the RPC.
func (s *Server) Capabilities(_ context.Context, request *pb.CapabilityRequest) (*pb.CapabilityResponse, error) {
	if _, err := onlyExtension(request.GetExtension(), noExtension); err != nil {
		return nil, err
	}
	version, _ := proto.GetExtension(request.ProtoReflect().Descriptor().ParentFile().Options(), pb.E_GnmiService).(string)
	response := &pb.CapabilityResponse{SupportedEncodings: encodings, GNMIVersion: version}
	for _, m := range dataModels() {
		response.SupportedModels = append(response.SupportedModels, &pb.ModelData{Name: string(m.Name), Organization: m.Organization, Version: m.Version})
	}
	return response, nil
}

func (s *Server) target(prefix *pb.Path) (*models.Datastore, error) {
	return s.targets.Find(prefix.GetTarget())
}

// Targets are the datastores of an agent's bridges.
type Targets []*models.Datastore

// Find returns the named one, or the only one if the name is empty. The error is a gRPC status.
func (targets Targets) Find(name string) (*models.Datastore, error) {
	var names []string
	for _, target := range targets {
		if target.Name() == name || name == "" && len(targets) == 1 {
			return target, nil
		}
		names = append(names, target.Name())
	}
	if name == "" {
		return nil, status.Errorf(codes.InvalidArgument, "name a bridge as the target: %s", strings.Join(names, ", "))
	}
	return nil, status.Errorf(codes.NotFound, "the target %q is not a bridge of this agent; choose from %s", name, strings.Join(names, ", "))
}

func checkEncoding(encoding pb.Encoding) error {
	if !slices.Contains(encodings, encoding) {
		return status.Errorf(codes.Unimplemented, "the encoding %s is not supported; choose from JSON, JSON_IETF and PROTO", encoding)
	}
	return nil
}

// dataModels are the modules that the data tree is made from.
func dataModels() []models.ModuleInfo {
	return slices.DeleteFunc(models.Modules(), func(m models.ModuleInfo) bool { return m.Version == "" })
}

// modelFilter keeps the leaves of the named models, or all if none is named. It
// also drops a leaf whose identity is one that Coppice's module adds, unless that is named.
func modelFilter(wanted []*pb.ModelData) (models.Filter, error) {
	modules, known := map[models.Module]bool{}, dataModels()
	for _, model := range wanted {
		if !slices.ContainsFunc(known, func(m models.ModuleInfo) bool {
			return string(m.Name) == model.GetName() && cmp.Or(model.GetVersion(), m.Version) == m.Version
		}) {
			return nil, status.Errorf(codes.Unimplemented, "the model %.80q is not supported; Capabilities lists those that are",
				strings.TrimSpace(model.GetName()+" "+model.GetVersion()))
		}
		modules[models.Module(model.GetName())] = true
	}
	return func(leaf *models.Node) bool {
		if len(modules) == 0 {
			return true
		}
		added := func(v models.Value) bool { return leaf.Schema.IdentityModule(v) == models.ModuleCoppice }
		return modules[leaf.Schema.Module] && (modules[models.ModuleCoppice] || !added(leaf.Value) && !slices.ContainsFunc(leaf.Value.Items, added))
	}, nil
}

// maxPaths is how many one Get or Subscribe can name: two for every VLAN.
const maxPaths = 8192

func checkCount(count, most int, what string) error {
	if count > most {
		return status.Errorf(codes.ResourceExhausted, "the request has %d %s, and the limit is %d", count, what, most)
	}
	return nil
}

// Status gives the error of a change its gRPC code.
func Status(err error) error { return toStatus(err, codes.NotFound) }

// toStatus gives an error the code that the specification names. That of an
// unknown path depends on the RPC.
func toStatus(err error, unknownPath codes.Code) error {
	if err == nil {
		return nil
	}
	code := codes.Internal
	refusal, refused := errors.AsType[*models.Error](err)
	switch {
	case refused && refusal.Kind == models.UnknownPath:
		code = unknownPath
	case refused && (refusal.Kind == models.Conflict || refusal.Kind == models.Locked):
		code = codes.FailedPrecondition
	case refused && refusal.Kind == models.Denied:
		code = codes.PermissionDenied
	case errors.Is(err, agent.ErrNoSuchPort):
		code = codes.NotFound
	case refused:
		code = codes.InvalidArgument
	case errors.Is(err, agent.ErrStopped):
		code = codes.Unavailable
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT):
		code = codes.ResourceExhausted
	}
	return status.Error(code, err.Error())
}
