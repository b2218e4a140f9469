package linux

import (
	"math"
	"unsafe"

	"github.com/mdlayher/socket"
	"golang.org/x/sys/unix"

	"coppice/stp"
)

// ethtool reads link speeds. Any socket serves: it only names the namespace.
type ethtool struct{ *socket.Conn }

func openEthtool() (*ethtool, error) {
	conn, err := socket.Socket(unix.AF_UNIX, unix.SOCK_DGRAM, 0, "ethtool", nil)
	return &ethtool{conn}, err
}

// linkSettings is struct ethtool_cmd.
type linkSettings struct {
	command   uint32
	_         [2]uint32
	speedLow  uint16
	duplex    uint8
	_         [13]byte
	speedHigh uint16
	_         [14]byte
}

// interfaceRequest is struct ifreq, with room for its largest member.
type interfaceRequest struct {
	name     [unix.IFNAMSIZ]byte
	settings *linkSettings
	_        [24]byte
}

// linkMode returns zero values for what the driver does not report.
func (e *ethtool) linkMode(name string) (stp.Speed, stp.Duplex) {
	request := interfaceRequest{settings: &linkSettings{command: unix.ETHTOOL_GSET}}
	copy(request.name[:], name)
	if e.Ioctl(unix.SIOCETHTOOL, unsafe.Pointer(&request)) != nil { //nolint:gosec // An ioctl takes a pointer.
		return 0, stp.DuplexUnknown
	}
	s := request.settings
	speed := stp.Speed(s.speedHigh)<<16 | stp.Speed(s.speedLow)
	if speed == math.MaxUint32 || speed == math.MaxUint16 {
		speed = 0
	}
	switch s.duplex {
	case 0:
		return speed, stp.DuplexHalf
	case 1:
		return speed, stp.DuplexFull
	}
	return speed, stp.DuplexUnknown
}
