package show

import (
	"fmt"
	"io"

	"google.golang.org/protobuf/encoding/protojson"

	pb "coppice/api/actions/actionspb"
)

// Root prints what a request to be the root has stored.
func Root(out io.Writer, response *pb.SetRootResponse, asJSON bool) error {
	if asJSON {
		text, err := protojson.MarshalOptions{UseProtoNames: true, EmitUnpopulated: true}.Marshal(response)
		if err != nil {
			return err
		}
		return JSON(out, text)
	}
	for _, tree := range response.GetTrees() {
		fmt.Fprintf(out, "%s: priority %d", tree.GetName(), tree.GetBridgePriority())
		if tree.GetHelloTime() != 0 {
			fmt.Fprintf(out, ", hello %d s, max age %d s, forward delay %d s", tree.GetHelloTime(), tree.GetMaxAge(), tree.GetForwardingDelay())
		}
		fmt.Fprintln(out)
	}
	return nil
}
