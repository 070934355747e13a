; Of each pair of captures, Helix reads the first and nvim-treesitter-textobjects the second.

(definition body: (_) @function.inside @function.inner) @function.around @function.outer

; A choice, a loop or the threads of `par`.
([
  (selection body: (_) @class.inside @class.inner)
  (opt body: (_) @class.inside @class.inner)
  (if body: (_) @class.inside @class.inner)
  (threads body: (_) @class.inside @class.inner)
  (loop body: (_) @class.inside @class.inner)
  (repeat body: (_) @class.inside @class.inner)
  (for body: (_) @class.inside @class.inner)
] @class.around @class.outer)

(interaction message: (_) @entry.inside @call.inner) @entry.around @call.outer

(fields
  (field) @parameter.inside @parameter.inner @parameter.around
  .
  ","? @parameter.around)
(fields (field) @parameter.outer)
(parameters [(identifier) (string)] @parameter.inside @parameter.inner)
(arguments [(identifier) (string)] @parameter.inside @parameter.inner)

[(line_comment) (block_comment)] @comment.inside @comment.inner
[(line_comment) (block_comment)] @comment.around @comment.outer
