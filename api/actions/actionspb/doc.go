// Package actionspb is the client and the messages of Coppice's action service, generated from actions.proto.
package actionspb
