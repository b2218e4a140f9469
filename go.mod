module coppice

go 1.26
