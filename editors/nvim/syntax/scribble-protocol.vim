" Highlighting for Scribble and nuScr. Where two items start at the same place, the later one wins.
if exists('b:current_syntax')
  finish
endif

syntax match scribbleMessage /\<\w\+\ze\%(\s*(\*\@!\|\s\+\%(from\|connect\)\s\)/
syntax match scribbleKeyword /\<\%(global\|local\|aux\|explicit\|nested\|type\|data\|sig\|as\|new\)\>(\@!/
syntax match scribbleKeyword /\<\%(choice\|or\|calls\|module\|import\)\>(\@!/
syntax match scribbleKeyword /\<\%(protocol\|do\)\>(\@!/ nextgroup=scribbleProtocol skipwhite
syntax match scribbleKeyword /\<\%(rec\|continue\)\>(\@!/ nextgroup=scribbleLabel skipwhite
syntax match scribbleKeyword /\<\%(role\|from\|to\|at\|connect\|disconnect\|wrap\|and\)\>(\@!/ nextgroup=scribbleRole skipwhite
syntax match scribbleProtocol /[[:alnum:]_.]\+/ contained
syntax match scribbleLabel /\w\+/ contained
syntax match scribbleRole /\w\+\%(\s*,\s*\%(role\>\)\@!\w\+\)*/ contained
syntax match scribbleString /"[^"]*"/
syntax region scribbleComment start=/\/\*/ end=/\*\// contains=@Spell
syntax region scribbleComment start=/(\*/ end=/\*)/ contains=@Spell
syntax match scribbleComment /\%(\/\/\|(\*)\).*/ contains=@Spell

syntax sync fromstart

highlight default link scribbleComment Comment
highlight default link scribbleKeyword Keyword
highlight default link scribbleLabel Label
highlight default link scribbleMessage Function
highlight default link scribbleProtocol Macro
highlight default link scribbleRole Type
highlight default link scribbleString String

let b:current_syntax = 'scribble-protocol'
