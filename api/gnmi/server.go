// Package gnmi serves datastores over gNMI. It owns the protocol's messages and
// status codes, and knows no YANG path and nothing of spanning tree.
package gnmi

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"strings"
	"syscall"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/gnmi/proto/gnmi_ext"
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
	logger  *slog.Logger
}

// NewServer returns the service for datastores that have their bridges attached.
func NewServer(logger *slog.Logger, targets ...*models.Datastore) *Server {
	return &Server{targets: targets, logger: logger}
}

// Register adds the service to a gRPC server.
func (s *Server) Register(server grpc.ServiceRegistrar) { pb.RegisterGNMIServer(server, s) }

// Capabilities implements the RPC.
func (s *Server) Capabilities(_ context.Context, request *pb.CapabilityRequest) (*pb.CapabilityResponse, error) {
	if err := refuseExtensions(request.GetExtension()); err != nil {
		return nil, err
	}
	version, _ := proto.GetExtension(request.ProtoReflect().Descriptor().ParentFile().Options(), pb.E_GnmiService).(string)
	response := &pb.CapabilityResponse{SupportedEncodings: encodings, GNMIVersion: version}
	for _, m := range models.Modules() {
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

// refuseExtensions keeps a client from believing that one, such as a commit that rolls back, is in force.
func refuseExtensions(extensions []*gnmi_ext.Extension) error {
	if len(extensions) == 0 {
		return nil
	}
	message, name := extensions[0].ProtoReflect(), "unknown"
	if field := message.WhichOneof(message.Descriptor().Oneofs().Get(0)); field != nil {
		name = string(field.Name())
	}
	return status.Errorf(codes.Unimplemented, "the extension %s is not supported", name)
}

func checkEncoding(encoding pb.Encoding) error {
	if !slices.Contains(encodings, encoding) {
		return status.Errorf(codes.Unimplemented, "the encoding %s is not supported; choose from JSON, JSON_IETF and PROTO", encoding)
	}
	return nil
}

func knownModule(name string) bool {
	return slices.ContainsFunc(models.Modules(), func(m models.ModuleInfo) bool { return string(m.Name) == name })
}

// modelFilter keeps the leaves of the named models, or all if none is named.
func modelFilter(wanted []*pb.ModelData) (models.Filter, error) {
	modules := map[models.Module]bool{}
	for _, model := range wanted {
		if !knownModule(model.GetName()) {
			return nil, status.Errorf(codes.Unimplemented, "the model %q is not supported; Capabilities lists those that are", model.GetName())
		}
		modules[models.Module(model.GetName())] = true
	}
	return func(s *models.Schema) bool { return len(modules) == 0 || modules[s.Module] }, nil
}

// Status gives the error of a change its gRPC code.
func Status(err error) error { return toStatus(err, codes.NotFound) }

// toStatus gives an error the code that the specification names. That of an
// unknown path depends on the RPC.
func toStatus(err error, unknownPath codes.Code) error {
	code := codes.Internal
	refusal, refused := errors.AsType[*models.Error](err)
	switch {
	case refused && refusal.Kind == models.UnknownPath:
		code = unknownPath
	case refused && refusal.Kind == models.Conflict:
		code = codes.FailedPrecondition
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
