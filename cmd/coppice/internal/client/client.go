// Package client reaches an agent as any gNMI client would.
package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"net"
	"os"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc"
	"google.golang.org/grpc/status"
)

// Options say how to reach an agent. Address, if set, takes the place of Socket.
type Options struct {
	Socket, Address, Bridge string
	Proof                   Proof
}

const patience = time.Minute

func (o Options) connect(ctx context.Context) (*grpc.ClientConn, error) {
	options, err := o.Proof.options(o.Address)
	if err != nil {
		return nil, err
	}
	options = append(options, grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(math.MaxInt32)))
	if o.Address != "" {
		return grpc.NewClient(o.Address, options...)
	}
	dial := func(ctx context.Context, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "unix", o.Socket)
	}
	// A first try gives a plainer error than gRPC's.
	conn, err := dial(ctx, "")
	switch {
	case errors.Is(err, os.ErrPermission):
		return nil, fmt.Errorf("only the agent's user may use %s; try again with sudo", o.Socket)
	case err != nil:
		return nil, fmt.Errorf("no agent answers: %w; start one, or name its socket with --socket", err)
	}
	if err := conn.Close(); err != nil {
		return nil, err
	}
	return grpc.NewClient("passthrough:///localhost", append(options, grpc.WithContextDialer(dial))...)
}

// Call is Stream within a time limit.
func Call(ctx context.Context, options Options, do func(context.Context, *grpc.ClientConn) error) error {
	return Stream(ctx, options, func(ctx context.Context, conn *grpc.ClientConn) error {
		ctx, cancel := context.WithTimeout(ctx, patience)
		defer cancel()
		return do(ctx, conn)
	})
}

// Stream connects, and runs do. An error of the agent's comes back as its plain message.
func Stream(ctx context.Context, options Options, do func(context.Context, *grpc.ClientConn) error) error {
	conn, err := options.connect(ctx)
	if err != nil {
		return err
	}
	if err = do(ctx, conn); err != nil {
		err = errors.New(status.Convert(err).Message())
	}
	return errors.Join(err, conn.Close())
}

// State returns the whole state of a bridge as RFC 7951 JSON.
func State(ctx context.Context, options Options) ([]byte, error) {
	return whole(ctx, options, pb.GetRequest_STATE)
}

// Config returns what has been configured, in the same way.
func Config(ctx context.Context, options Options) ([]byte, error) {
	return whole(ctx, options, pb.GetRequest_CONFIG)
}

func whole(ctx context.Context, options Options, kind pb.GetRequest_DataType) (data []byte, err error) {
	err = Call(ctx, options, func(ctx context.Context, conn *grpc.ClientConn) error {
		response, err := pb.NewGNMIClient(conn).Get(ctx, &pb.GetRequest{Prefix: &pb.Path{Target: options.Bridge}, Path: []*pb.Path{{}}, Type: kind, Encoding: pb.Encoding_JSON_IETF})
		if n := response.GetNotification(); len(n) == 1 && len(n[0].GetUpdate()) == 1 {
			data = n[0].GetUpdate()[0].GetVal().GetJsonIetfVal()
			return nil
		}
		return cmp.Or(err, errors.New("the answer is not that of a Coppice agent"))
	})
	return data, err
}
