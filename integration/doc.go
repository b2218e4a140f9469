// Package integration tests the coppice program from outside: on real bridges,
// judged by real frames, beside peers and clients that are not Coppice's own.
package integration
