; Where two patterns match, the later one wins.

(identifier) @variable
(string) @string
(number) @constant.numeric
(duration) @constant.numeric
[(boolean) (null) (empty) (hole) "restart"] @constant.builtin
(message_part) @variable.builtin
[(line_comment) (block_comment)] @comment

["->" "→" "=>" "+" "|" "*" "@" "&" "=" "%" "?" "-" "/" "<" "<=" ">" ">=" "==" "!="] @operator
[";" "," ":" "."] @punctuation.delimiter
["{" "}" "(" ")" "[" "]" "[]"] @punctuation.bracket

[
  "sel" "branch" "choice" "opt" "unless" "if" "else" "par"
  "repeat" "up" "to" "times" "loop" "for" "break" "continue" "stop"
  "import" "let" "in" "do" "with" "var" "at" "as" "where" "fresh" "secret" "after" "within"
  "and" "or" "not"
] @keyword

; Participants
(interaction sender: (_) @type)
(interaction receiver: (_) @type)
(threads argument: (_) @type)
(_ decider: (_) @type)
(_ owner: (_) @type)

(interaction message: (_) @string)
(_ label: (_) @label)

(definition name: (_) @function)
(call name: (_) @function)
(parameters [(identifier) (string)] @variable.parameter)
(arguments [(identifier) (string)] @variable.parameter)
(threads parameter: (_) @variable.parameter)

(field name: [(identifier) (string)] @variable.member)
(member name: (_) @variable.member)
(named_type name: (_) @type.builtin)
(named_type ["<" ">"] @punctuation.bracket)
(function_call name: (_) @function.builtin)
(object "object" @function.builtin)

(template ["f\"" "\"" (template_text)] @string)
(escape) @string.escape
(interpolation ["{" "}"] @punctuation.special)
