// Package oc holds the ygot bindings and the schema of Coppice's data model,
// for the agent and for Go programs that read from it. Its paths are compressed,
// and each field is the state leaf where the model has both.
//
// It is generated from Coppice's modules in yang/ and from the models of the
// OpenConfig working group (https://github.com/openconfig/public, Apache-2.0),
// at the commit that yang/upstream.sha256 names.
package oc
