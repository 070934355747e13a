[(block) (branches) (group) (star_loop) (definition) (filling) (fields) (block_comment)] @fold
