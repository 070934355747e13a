" Highlighting for global choreographies. Where two items start at the same place, the later one wins.
if exists('b:current_syntax')
  finish
endif

syntax iskeyword @,48-57,_,192-255,$,#,~,'

let s:name = '\%(\k\+\%(-\k\+\)*\|"\%([^"\\]\|\\.\)*"\)'
let s:end = '\%(-\=\k\)\@!'

" Defines a match whose pattern may say NAME for a name, and END for the end of one.
function! s:match(group, pattern, options = '') abort
  let l:pattern = a:pattern->substitute('\CNAME', {-> s:name}, 'g')->substitute('\CEND', {-> s:end}, 'g')
  execute 'syntax match' a:group '/' .. l:pattern .. '/' a:options
endfunction

" Any name is taken whole, so that nothing inside it counts as a keyword or a comment.
call s:match('gchorName', 'NAME')
syntax match gchorDelimiter /[;,]/
syntax match gchorOperator /[+|*@=%]/
syntax region gchorComment start=/\[/ end=/\]/ contains=@Spell
syntax region gchorComment start=/\[\[/ end=/\]\]/ contains=@Spell
syntax match gchorComment /\%(\.\.\|\/\/\).*/ contains=@Spell
syntax match gchorEmpty /(o)\|\[\]/

" Keywords are contextual, so these are matches, which a name in the right place overrides.
call s:match('gchorKeyword', '\%(in\|with\|loop\|stop\)END')
call s:match('gchorKeyword', '\%(sel\|branch\|choice\|opt\|unless\)END', 'nextgroup=gchorDecider skipwhite')
call s:match('gchorKeyword', 'repeatEND', 'nextgroup=gchorDecider,gchorRounds skipwhite')
call s:match('gchorKeyword', '\%(break\|continue\)END', 'nextgroup=gchorJumpLabel skipwhite')
call s:match('gchorKeyword', 'parEND', 'nextgroup=gchorThread skipwhite')
call s:match('gchorKeyword', 'letEND\|&', 'nextgroup=gchorDefinition skipwhite skipempty')
call s:match('gchorKeyword', 'doEND', 'nextgroup=gchorCall skipwhite skipempty')
call s:match('gchorDecider', 'NAME', 'contained nextgroup=gchorRounds skipwhite')
call s:match('gchorRounds', '\%(up\s\+to\s\+\)\=\d\+\s\+timesEND', 'contained contains=gchorNumber')
call s:match('gchorJumpLabel', '\%(\%(in\|unless\)END\)\@!NAME', 'contained')
call s:match('gchorThread', 'NAME', 'contained nextgroup=gchorThreadIn skipwhite')
call s:match('gchorThreadIn', 'inEND', 'contained nextgroup=gchorParticipant skipwhite')
call s:match('gchorDefinition', 'NAME', 'contained')
call s:match('gchorCall', 'NAME', 'contained nextgroup=gchorArgument skipwhite')
syntax region gchorArgument matchgroup=gchorDelimiter start=/\[\[\@!/ end=/\]/ contained contains=TOP

call s:match('gchorLabel', 'NAME\s*:\ze\s*\%({\|\%(loop\|repeat\)END\)')
call s:match('gchorSender', 'NAME\ze\s*\%(->\|=>\|→\)')
syntax match gchorArrow /->\|=>\|→/ nextgroup=gchorParticipant skipwhite skipempty
call s:match('gchorParticipant', 'NAME\%([ \t,]\+NAME\)*', 'contained')
syntax match gchorColon /:/ nextgroup=gchorMessage skipwhite skipempty
call s:match('gchorMessage', 'NAME', 'contained nextgroup=gchorFields skipwhite')

" The fields also end at `;`, so that an open list does not colour the rest of the file.
syntax region gchorFields matchgroup=gchorDelimiter start=/(/ end=/)\|\ze[;{}]/ contained
      \ contains=gchorFields,gchorField,gchorTypeSign,gchorEquals,gchorComment
call s:match('gchorField', 'NAME', 'contained')
syntax match gchorTypeSign /[:<]/ contained nextgroup=gchorType skipwhite
syntax match gchorEquals /=/ contained nextgroup=gchorString,gchorNumber,gchorConstant skipwhite
call s:match('gchorType', 'NAME', 'contained')
syntax match gchorString /"\%([^"\\]\|\\.\)*"/ contained
call s:match('gchorNumber', '-\=\d\+\%(\.\d\+\)\=\%([eE][-+]\=\d\+\)\=END', 'contained')
call s:match('gchorConstant', '\%(true\|false\|null\)END', 'contained')

syntax sync fromstart

highlight default link gchorArrow Operator
highlight default link gchorCall gchorDefinition
highlight default link gchorColon Delimiter
highlight default link gchorComment Comment
highlight default link gchorConstant Constant
highlight default link gchorDecider gchorParticipant
highlight default link gchorDefinition Macro
highlight default link gchorDelimiter Delimiter
highlight default link gchorEmpty Constant
highlight default link gchorEquals Operator
highlight default link gchorField Identifier
highlight default link gchorJumpLabel gchorLabel
highlight default link gchorKeyword Keyword
highlight default link gchorLabel Label
highlight default link gchorMessage Function
highlight default link gchorNumber Number
highlight default link gchorOperator Operator
highlight default link gchorParticipant Type
highlight default link gchorRounds gchorKeyword
highlight default link gchorSender gchorParticipant
highlight default link gchorString String
highlight default link gchorThread gchorParticipant
highlight default link gchorThreadIn gchorKeyword
highlight default link gchorType Type
highlight default link gchorTypeSign Delimiter

let b:current_syntax = 'gchor'
