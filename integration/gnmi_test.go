package integration

import (
	"strconv"
	"strings"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/ygot/ygot"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
)

// dial connects to the switch's agent as it now runs, and returns the means to hang up.
func (s *node) dial() (conn *grpc.ClientConn, hangUp func()) {
	conn, err := grpc.NewClient("unix://"+s.path(".sock"), grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(1<<30)))
	check(s.n.T, err)
	return conn, func() { _ = conn.Close() }
}

func (s *node) gnmiPath(text string) *pb.Path {
	path, err := ygot.StringToStructuredPath(text)
	check(s.n.T, err)
	return path
}

// change takes paths and JSON values in turn.
func (s *node) change(pairs ...string) *pb.SetRequest {
	request := &pb.SetRequest{}
	for i := 0; i+1 < len(pairs); i += 2 {
		value := &pb.TypedValue{Value: &pb.TypedValue_JsonVal{JsonVal: []byte(pairs[i+1])}}
		request.Update = append(request.Update, &pb.Update{Path: s.gnmiPath(pairs[i]), Val: value})
	}
	return request
}

func (s *node) set(pairs ...string) error {
	conn, hangUp := s.dial()
	defer hangUp()
	_, err := pb.NewGNMIClient(conn).Set(s.n.Context(), s.change(pairs...))
	return err
}

// get returns the values of every match of a path, with spaces between them.
func (s *node) get(path string) string {
	s.n.Helper()
	conn, hangUp := s.dial()
	defer hangUp()
	response, err := pb.NewGNMIClient(conn).Get(s.n.Context(), &pb.GetRequest{Path: []*pb.Path{s.gnmiPath(path)}})
	check(s.n.T, err)
	var values []string
	for _, update := range response.GetNotification()[0].GetUpdate() {
		values = append(values, strings.Trim(string(update.GetVal().GetJsonVal()), `"`))
	}
	return strings.Join(values, " ")
}

func (s *node) number(path string) int {
	s.n.Helper()
	n, err := strconv.Atoi(s.get(path))
	check(s.n.T, err)
	return n
}
