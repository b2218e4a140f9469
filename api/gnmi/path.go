package gnmi

import (
	"cmp"
	"slices"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"coppice/models"
)

// maxPathLength is well above the depth of the model.
const maxPathLength = 32

// joinPath returns the path that a prefix and a path give together.
func joinPath(prefix, path *pb.Path) (models.Path, error) {
	switch {
	case path.GetTarget() != "":
		return nil, status.Error(codes.InvalidArgument, "the target belongs in the prefix, not in a path")
	case prefix.GetOrigin() != "" && path.GetOrigin() != "":
		return nil, status.Error(codes.InvalidArgument, "the origin belongs in the prefix or in the path, not in both")
	case len(prefix.GetElem())+len(path.GetElem()) > maxPathLength:
		return nil, status.Errorf(codes.InvalidArgument, "a path has at most %d elements", maxPathLength)
	}
	// Clients take "module:" at the start of a path for its origin.
	if origin, elems := cmp.Or(prefix.GetOrigin(), path.GetOrigin()), slices.Concat(prefix.GetElem(), path.GetElem()); origin != "" && origin != "openconfig" &&
		(len(elems) == 0 || models.Root().Child(origin+":"+elems[0].GetName()) == nil) {
		return nil, status.Errorf(codes.Unimplemented, "the origin %.80q is not supported; use openconfig, or none", origin)
	}
	var joined models.Path
	for _, part := range []*pb.Path{prefix, path} {
		if err := checkForm(part); err != nil {
			return nil, err
		}
		for _, elem := range part.GetElem() {
			step := models.Elem{Name: elem.GetName()}
			for step.KeyName, step.Key = range elem.GetKey() {
				if step.KeyName == "" || len(elem.GetKey()) > 1 {
					return nil, status.Errorf(codes.InvalidArgument, "%s: a list has one key, which has a name", append(joined, models.Elem{Name: step.Name}))
				}
			}
			joined = append(joined, step)
		}
	}
	return joined, nil
}

func checkForm(path *pb.Path) error {
	// To pass over the old field would be to read the path as the root.
	if len(path.GetElement()) > 0 && len(path.GetElem()) == 0 { //nolint:staticcheck // It is read to be refused.
		return status.Error(codes.InvalidArgument, "the path has only the deprecated field element; use elem")
	}
	return nil
}

func compile(prefix, path *pb.Path, depth models.Depth) (*models.Query, models.Path, error) {
	joined, err := joinPath(prefix, path)
	if err != nil {
		return nil, nil, err
	}
	query, err := models.Compile(joined)
	if err != nil {
		return nil, nil, toStatus(err, codes.Unimplemented)
	}
	query.Depth = depth
	return query, joined, nil
}

func toProtoPath(path models.Path) *pb.Path {
	converted := &pb.Path{Elem: make([]*pb.PathElem, len(path))}
	for i, elem := range path {
		converted.Elem[i] = &pb.PathElem{Name: elem.Name}
		if elem.KeyName != "" {
			converted.Elem[i].Key = map[string]string{elem.KeyName: elem.Key}
		}
	}
	return converted
}

// responsePrefix echoes the target and the origin. The paths of a response are whole.
func responsePrefix(prefix, path *pb.Path) *pb.Path {
	echo := &pb.Path{Target: prefix.GetTarget(), Origin: prefix.GetOrigin()}
	if echo.Origin == "" {
		echo.Origin = path.GetOrigin()
	}
	if echo.Target == "" && echo.Origin == "" {
		return nil
	}
	return echo
}
