package show

import (
	"fmt"
	"io"

	pb "coppice/api/actions/actionspb"
)

// Root prints what a request to be the root has stored.
func Root(out io.Writer, response *pb.SetRootResponse, asJSON bool) error {
	if asJSON {
		return Message(out, response)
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
