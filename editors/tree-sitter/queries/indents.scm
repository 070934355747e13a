; Of each pair of captures, Helix reads the first and nvim-treesitter the second.

[(block) (branches) (group) (filling) (fields) (definition)] @indent @indent.begin

["}" ")" "]"] @outdent @indent.branch @indent.end

[(line_comment) (block_comment)] @indent.auto
