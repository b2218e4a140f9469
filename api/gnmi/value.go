package gnmi

import (
	"fmt"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"coppice/models"
)

// toUpdate encodes a node. In PROTO it must be a leaf or a leaf-list.
func toUpdate(path models.Path, node *models.Node, encoding pb.Encoding) *pb.Update {
	update := &pb.Update{Path: toProtoPath(path)}
	switch encoding {
	case pb.Encoding_PROTO:
		update.Val = toScalar(node.Value)
	case pb.Encoding_JSON_IETF:
		update.Val = &pb.TypedValue{Value: &pb.TypedValue_JsonIetfVal{JsonIetfVal: node.JSON(models.RFC7951)}}
	default:
		update.Val = &pb.TypedValue{Value: &pb.TypedValue_JsonVal{JsonVal: node.JSON(models.PlainJSON)}}
	}
	return update
}

func toScalar(v models.Value) *pb.TypedValue {
	switch v.Kind {
	case models.Bool:
		return &pb.TypedValue{Value: &pb.TypedValue_BoolVal{BoolVal: v.Bool}}
	case models.Uint:
		return &pb.TypedValue{Value: &pb.TypedValue_UintVal{UintVal: v.Uint}}
	case models.Items:
		list := &pb.ScalarArray{}
		for _, item := range v.Items {
			list.Element = append(list.Element, toScalar(item))
		}
		return &pb.TypedValue{Value: &pb.TypedValue_LeaflistVal{LeaflistVal: list}}
	default:
		return &pb.TypedValue{Value: &pb.TypedValue_StringVal{StringVal: v.Text}}
	}
}

// toInput decodes the value that a Set gives for path.
func toInput(path models.Path, value *pb.TypedValue) (*models.Input, error) {
	switch v := value.GetValue().(type) {
	case *pb.TypedValue_JsonVal:
		return parseJSON(path, v.JsonVal)
	case *pb.TypedValue_JsonIetfVal:
		return parseJSON(path, v.JsonIetfVal)
	case *pb.TypedValue_LeaflistVal:
		list := &models.Input{Kind: models.InputArray}
		for _, element := range v.LeaflistVal.GetElement() {
			item, err := toScalarInput(path, element)
			if err != nil {
				return nil, err
			}
			list.Items = append(list.Items, *item)
		}
		return list, nil
	}
	return toScalarInput(path, value)
}

func toScalarInput(path models.Path, value *pb.TypedValue) (*models.Input, error) {
	switch v := value.GetValue().(type) {
	case nil:
		return nil, status.Errorf(codes.InvalidArgument, "%s: there is no value in the field val; to remove a node, delete it", path)
	case *pb.TypedValue_StringVal:
		return &models.Input{Kind: models.InputString, Text: v.StringVal}, nil
	case *pb.TypedValue_UintVal:
		return &models.Input{Kind: models.InputNumber, Text: fmt.Sprint(v.UintVal)}, nil
	case *pb.TypedValue_IntVal:
		return &models.Input{Kind: models.InputNumber, Text: fmt.Sprint(v.IntVal)}, nil
	case *pb.TypedValue_BoolVal:
		return &models.Input{Kind: models.InputBool, Text: fmt.Sprint(v.BoolVal)}, nil
	}
	message := value.ProtoReflect()
	field := message.WhichOneof(message.Descriptor().Oneofs().Get(0)).Name()
	code := codes.InvalidArgument
	if field == "ascii_val" || field == "bytes_val" || field == "proto_bytes" || field == "any_val" {
		code = codes.Unimplemented // an encoding, not a type
	}
	return nil, status.Errorf(code, "%s: %s is refused: give JSON, JSON_IETF, a string, an integer, a boolean or a leaf-list of those", path, field)
}

func parseJSON(path models.Path, data []byte) (*models.Input, error) {
	in, err := models.ParseJSON(data)
	if err != nil {
		return nil, status.Errorf(codes.InvalidArgument, "%s: %.80q is %v", path, data, err)
	}
	return in, nil
}
