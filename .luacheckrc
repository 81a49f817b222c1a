-- What Wireshark gives a dissector.
std = "min"
max_line_length = 110
read_globals = { "ByteArray", "DissectorTable", "Proto", "ProtoExpert", "ProtoField", "base", "expert" }
