package gnmi_test

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/ygot/ygot"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/test/bufconn"

	"coppice/agent"
	"coppice/api/access"
	"coppice/api/gnmi"
	"coppice/hal/memory"
	"coppice/hal/rig"
	"coppice/models"
	"coppice/stp"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// fixture is two switches in memory, joined by eth1 and eth2. The switch a is
// the root. The client talks to b, or to both if the test asks.
type fixture struct {
	*testing.T
	pb.GNMIClient
	a, b   rig.Switch
	stores []*models.Datastore
	log    strings.Builder
}

// run runs a test in virtual time, once the switches have converged. Goroutines that outlive it fail it.
func run(t *testing.T, test func(*fixture)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		network := &memory.Network{}
		f := &fixture{T: t, a: must(network.AddSwitch(stp.Address{2, 0, 0, 0, 0, 1})), b: must(network.AddSwitch(stp.Address{2, 0, 0, 0, 0, 2}))}
		for _, port := range []stp.PortName{"eth1", "eth2"} {
			f.check(f.a.Cable(port, f.b, port))
		}
		f.manage("a", f.a)
		f.manage("b", f.b)
		f.check(f.a.SetLink("eth1", true))
		f.check(f.a.SetLink("eth2", true))
		f.serve(f.stores[1])
		time.Sleep(10500 * time.Millisecond)
		test(f)
	})
}

func (f *fixture) manage(name string, s rig.Switch) {
	store := must(models.OpenDatastore(f.TempDir(), name, slog.New(slog.NewTextHandler(&f.log, nil))))
	f.Cleanup(func() { f.check(store.Close()) })
	f.check(store.Attach(func(config stp.Config) (models.Bridge, error) {
		return agent.Start(f.Context(), agent.Options{Name: name, Plane: must(s.Open()), Config: config, Logger: slog.New(slog.DiscardHandler)})
	}))
	f.stores = append(f.stores, store)
}

func (f *fixture) serve(stores ...*models.Datastore) {
	listener, server := bufconn.Listen(1<<16), access.Open(slog.New(slog.DiscardHandler)).NewServer()
	gnmi.NewServer(stores...).Register(server)
	go func() { _ = server.Serve(listener) }()
	conn := must(grpc.NewClient("passthrough:///agent", grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return listener.DialContext(ctx) })))
	f.Cleanup(func() {
		f.check(conn.Close())
		server.Stop()
	})
	f.GNMIClient = pb.NewGNMIClient(conn)
}

func (f *fixture) check(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func path(text string) *pb.Path { return must(ygot.StringToStructuredPath(text)) }

func jsonValue(text string) *pb.TypedValue {
	return &pb.TypedValue{Value: &pb.TypedValue_JsonIetfVal{JsonIetfVal: []byte(text)}}
}

// updates takes paths and JSON values in turn.
func updates(pairs ...string) []*pb.Update {
	var list []*pb.Update
	for i := 0; i+1 < len(pairs); i += 2 {
		list = append(list, &pb.Update{Path: path(pairs[i]), Val: jsonValue(pairs[i+1])})
	}
	return list
}

func (f *fixture) set(request *pb.SetRequest) {
	f.Helper()
	_, err := f.Set(f.Context(), request)
	f.check(err)
	synctest.Wait()
}

func (f *fixture) update(pairs ...string) {
	f.Helper()
	f.set(&pb.SetRequest{Update: updates(pairs...)})
}

// show writes a notification a line to a leaf, as "path=value" or "path deleted".
func show(n *pb.Notification) []string {
	var lines []string
	for _, deleted := range n.GetDelete() {
		lines = append(lines, must(ygot.PathToString(deleted))+" deleted")
	}
	for _, update := range n.GetUpdate() {
		value := string(update.GetVal().GetJsonIetfVal()) + string(update.GetVal().GetJsonVal())
		if value == "" {
			value = strings.Join(strings.Fields(fmt.Sprint(update.GetVal())), "")
		}
		lines = append(lines, must(ygot.PathToString(update.GetPath()))+"="+value)
	}
	return lines
}

func (f *fixture) get(at string, kind pb.GetRequest_DataType, encoding pb.Encoding) []string {
	f.Helper()
	response, err := f.Get(f.Context(), &pb.GetRequest{Path: []*pb.Path{path(at)}, Type: kind, Encoding: encoding})
	f.check(err)
	return show(response.GetNotification()[0])
}

// value returns the one match of a path, in plain JSON.
func (f *fixture) value(at string, kind pb.GetRequest_DataType) string {
	f.Helper()
	lines := f.get(at, kind, pb.Encoding_JSON)
	if len(lines) != 1 {
		f.Fatalf("%s matches %q", at, lines)
	}
	return strings.TrimPrefix(lines[0], at+"=")
}

// expect takes paths and their values in turn.
func (f *fixture) expect(pairs ...string) {
	f.Helper()
	for i := 0; i+1 < len(pairs); i += 2 {
		if got := f.value(pairs[i], pb.GetRequest_ALL); got != pairs[i+1] {
			f.Errorf("%s is %s, want %s", pairs[i], got, pairs[i+1])
		}
	}
}

func (f *fixture) expectLines(got []string, want ...string) {
	f.Helper()
	if got, want := strings.Join(got, "\n"), strings.Join(want, "\n"); got != want {
		f.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}

func (f *fixture) expectError(err error, code codes.Code, parts ...string) {
	f.Helper()
	for _, part := range parts {
		if s := status.Convert(err); s.Code() != code || !strings.Contains(s.Message(), part) {
			f.Errorf("got %v; want %s with %q", err, code, part)
		}
	}
}
