" Highlighting for global choreographies. Where two items start at the same place, the later one wins.
if exists('b:current_syntax')
  finish
endif

syntax iskeyword @,48-57,_,192-255,$,#,~,'

syntax match gchorDelimiter /[;,]/
syntax match gchorOperator /[+|*@=%]/
syntax region gchorComment start=/\[/ end=/\]/ contains=@Spell
syntax region gchorComment start=/\[\[/ end=/\]\]/ contains=@Spell
syntax match gchorComment /\%(\.\.\|\/\/\).*/ contains=@Spell
syntax match gchorEmpty /(o)\|\[\]/

" Keywords are contextual, so these are matches, which a name in the right place overrides.
syntax match gchorKeyword /\<\%(in\|with\)\>/
syntax match gchorKeyword /\<\%(sel\|branch\|choice\|repeat\|unless\)\>/ nextgroup=gchorParticipant skipwhite
syntax match gchorKeyword /\<let\>\|&/ nextgroup=gchorDefinition skipwhite skipempty
syntax match gchorKeyword /\<do\>/ nextgroup=gchorCall skipwhite skipempty
syntax match gchorDefinition /\k\+/ contained
syntax match gchorCall /\k\+/ contained nextgroup=gchorArgument skipwhite
syntax region gchorArgument matchgroup=gchorDelimiter start=/\[\[\@!/ end=/\]/ contained contains=TOP

syntax match gchorSender /\<\k\+\ze\s*\%(->\|=>\|→\)/
syntax match gchorArrow /->\|=>\|→/ nextgroup=gchorParticipant skipwhite skipempty
syntax match gchorParticipant /\k\+\%([ \t,]\+\k\+\)*/ contained contains=gchorDelimiter
syntax match gchorColon /:/ nextgroup=gchorMessage skipwhite skipempty
syntax match gchorMessage /\k\+/ contained

syntax sync fromstart

highlight default link gchorArrow Operator
highlight default link gchorCall gchorDefinition
highlight default link gchorColon Delimiter
highlight default link gchorComment Comment
highlight default link gchorDefinition Macro
highlight default link gchorDelimiter Delimiter
highlight default link gchorEmpty Constant
highlight default link gchorKeyword Keyword
highlight default link gchorMessage Function
highlight default link gchorOperator Operator
highlight default link gchorParticipant Type
highlight default link gchorSender gchorParticipant

let b:current_syntax = 'gchor'
