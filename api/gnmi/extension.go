package gnmi

import (
	"slices"

	"github.com/openconfig/gnmi/proto/gnmi_ext"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/reflect/protoreflect"

	"coppice/models"
)

// extensionName is that of a field of gnmi_ext.Extension.
type extensionName protoreflect.Name

const (
	noExtension     extensionName = ""
	commitExtension extensionName = "commit"
	depthExtension  extensionName = "depth"
)

// onlyExtension returns the one extension that an RPC takes, or nil. It refuses
// the rest by name, so that no client believes one to be in force.
func onlyExtension(extensions []*gnmi_ext.Extension, wanted extensionName) (*gnmi_ext.Extension, error) {
	var found *gnmi_ext.Extension
	for _, extension := range extensions {
		message, name := extension.ProtoReflect(), extensionName("unknown")
		if field := message.WhichOneof(message.Descriptor().Oneofs().Get(0)); field != nil {
			name = extensionName(field.Name())
		}
		switch {
		case name == wanted && found == nil:
			found = extension
		case name == wanted:
			return nil, status.Errorf(codes.InvalidArgument, "the extension %s is given twice", name)
		case slices.Contains([]extensionName{commitExtension, depthExtension}, name):
			return nil, status.Errorf(codes.InvalidArgument, "the extension %s does not apply to this request", name)
		default:
			return nil, status.Errorf(codes.Unimplemented, "the extension %s is not supported", name)
		}
	}
	return found, nil
}

func depthOf(extensions []*gnmi_ext.Extension) (models.Depth, error) {
	extension, err := onlyExtension(extensions, depthExtension)
	return models.Depth(extension.GetDepth().GetLevel()), err
}

// commit carries out a Set that has the commit-confirmed extension. The error is a gRPC status.
func commit(target *models.Datastore, by models.Author, c *gnmi_ext.Commit, edits []models.Edit) (err error) {
	switch {
	case c.GetId() == "":
		return status.Error(codes.InvalidArgument, "the extension commit needs an id")
	case c.GetCommit() == nil && len(edits) > 0:
		return status.Error(codes.InvalidArgument, "only the action commit can go with changes")
	case c.GetCommit() != nil:
		trial := models.Trial{ID: c.GetId(), Within: models.DefaultTrial}
		if given := c.GetCommit().GetRollbackDuration(); given != nil {
			trial.Within = given.AsDuration()
		}
		err = target.EditOnTrial(by, edits, trial)
	case c.GetConfirm() != nil:
		err = target.Confirm(by, c.GetId())
	case c.GetCancel() != nil:
		err = target.Cancel(by, c.GetId())
	case c.GetSetRollbackDuration() != nil:
		err = target.Prolong(by, models.Trial{ID: c.GetId(), Within: c.GetSetRollbackDuration().GetRollbackDuration().AsDuration()})
	default:
		return status.Error(codes.InvalidArgument, "the extension commit needs an action: commit, confirm, cancel or set_rollback_duration")
	}
	return Status(err)
}
