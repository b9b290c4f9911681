"""What a clock or a counter shows of a file's rows: their pace, and which are lost or stored again."""
