" Highlighting for global choreographies. Where two items start at the same place, the later one wins.
if exists('b:current_syntax')
  finish
endif

syntax iskeyword @,48-57,_,192-255,$,#,~,'

let s:name = '\%(\k\+\%(-\k\+\)*\|"\%([^"\\]\|\\.\)*"\)'
let s:end = '\%(-\=\k\)\@!'

" A pattern may say NAME for a name, and END for the end of one.
function! s:expand(pattern) abort
  return '/' .. a:pattern->substitute('\CNAME', {-> s:name}, 'g')->substitute('\CEND', {-> s:end}, 'g') .. '/'
endfunction

function! s:match(group, pattern, options = '') abort
  execute 'syntax match' a:group s:expand(a:pattern) a:options
endfunction

" `ends` is the group of what opens and closes the region.
function! s:region(group, ends, start, end, options) abort
  execute 'syntax region' a:group 'matchgroup=' .. a:ends
        \ 'start=' .. s:expand(a:start) 'end=' .. s:expand(a:end) a:options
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
call s:match('gchorKeyword', '\%(in\|with\|loop\|stop\|else\)END')
call s:match('gchorKeyword', 'import\ze\s*"', 'nextgroup=gchorString skipwhite')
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
call s:match('gchorDefinition', 'NAME', 'contained nextgroup=gchorParameters skipwhite')
call s:match('gchorParameters', '@\%([ \t,]*NAME\)*', 'contained')
call s:match('gchorCall', 'NAME', 'contained nextgroup=gchorArgument skipwhite')
syntax region gchorArgument matchgroup=gchorDelimiter start=/\[\[\@!/ end=/\]/ contained contains=TOP

call s:match('gchorLabel', 'NAME\s*:\ze\s*\%({\|\%(loop\|repeat\|for\)END\)')
call s:match('gchorSender', 'NAME\ze\s*\%(->\|=>\|→\)')
syntax match gchorArrow /->\|=>\|→/ nextgroup=gchorParticipant skipwhite skipempty
call s:match('gchorParticipant', 'NAME\%([ \t,]\+NAME\)*', 'contained')
syntax match gchorColon /:/ nextgroup=gchorMessage skipwhite skipempty
call s:match('gchorMessage', 'NAME', 'contained nextgroup=gchorFields skipwhite')

" Values. Each region also ends at `;`, so that an open one does not colour the rest of the file.
syntax cluster gchorConstants contains=gchorString,gchorNumber,gchorConstant,gchorComment
syntax cluster gchorValue contains=@gchorConstants,gchorField,gchorFunction,gchorObject,gchorWordOperator,gchorSign,
      \gchorTemplate,gchorParentheses
syntax cluster gchorType contains=@gchorConstants,gchorType,gchorQualifier,gchorFields

call s:match('gchorField', '@\=NAME', 'contained')
call s:match('gchorType', 'NAME', 'contained')
call s:match('gchorFunction', 'NAME\ze\s*(', 'contained')
call s:match('gchorObject', 'object\ze\s*(', 'contained nextgroup=gchorFields skipwhite')
call s:match('gchorQualifier', '\%(fresh\|secret\)END', 'contained')
call s:match('gchorWordOperator', '\%(and\|or\|not\|in\)END', 'contained')
call s:match('gchorAlias', 'as\ze\s\+NAME', 'contained')
call s:match('gchorNumber', '\d\+\%(\.\d\+\)\=\%([eE][-+]\=\d\+\)\=END', 'contained')
call s:match('gchorConstant', '\%(true\|false\|null\)END', 'contained')
syntax match gchorSign /[-+*%<>=!]\|\/\/\@!/ contained
syntax match gchorString /"\%([^"\\]\|\\.\)*"/ contained
syntax region gchorTemplate start=/f"/ end=/"\|$/ contained contains=gchorEscape,gchorHole
syntax region gchorHole matchgroup=gchorEscape start=/{/ end=/}\|$/ contained contains=@gchorValue,gchorFieldType
syntax match gchorEscape /\\.\|{{\|}}/ contained
syntax region gchorParentheses start=/(/ end=/)\|\ze[;{}]/ contained contains=@gchorValue

syntax region gchorFields matchgroup=gchorDelimiter start=/(/ end=/)\|\ze[;{}]/ contained
      \ contains=gchorFields,gchorField,gchorFieldType,gchorFieldValue,gchorAlias,gchorComment
let s:field_end = '\ze[,);{}]\|\ze\<\%(as\|where\)END'
call s:region('gchorFieldType', 'gchorDelimiter', ':', s:field_end, 'contained contains=@gchorType')
call s:region('gchorFieldValue', 'gchorOperator', '=', s:field_end, 'contained contains=@gchorValue')
call s:region('gchorFieldValue', 'gchorKeyword', 'whereEND\%(\s*[,):?=]\)\@!', s:field_end,
      \ 'contained contains=@gchorValue')

call s:match('gchorVariable', 'NAME\ze\s*=>\@!', 'nextgroup=gchorAssigned skipwhite')
call s:match('gchorKeyword', 'var\ze\s\+NAME', 'nextgroup=gchorDeclared skipwhite')
call s:match('gchorDeclared', 'NAME', 'contained nextgroup=gchorAssigned,gchorChosen skipwhite')
call s:region('gchorAssigned', 'gchorOperator', '=', '\ze[;{}]', 'contained contains=@gchorValue')
call s:region('gchorChosen', 'gchorKeyword', ':', '\<atEND\|\ze[;{}]',
      \ 'contained contains=@gchorType nextgroup=gchorParticipant skipwhite')
call s:region('gchorCondition', 'gchorKeyword', '\%(if\|for\)END\%(\s*\%(->\|=\|→\|:\)\)\@!', '\ze[;{}]',
      \ 'contains=@gchorValue')
call s:match('gchorKeyword', '\%(after\|within\)END\%(\s*\%(->\|=\|→\|:\)\)\@!',
      \ 'nextgroup=gchorDuration,gchorComputedDuration skipwhite')
call s:match('gchorDuration', '\%(\d\+\%(\.\d\+\)\=m\=s\|restart\)END', 'contained')
call s:region('gchorComputedDuration', 'gchorDuration', '(', ')\s*m\=s\=\|\ze[;{}]', 'contained contains=@gchorValue')

syntax sync fromstart

highlight default link gchorAlias gchorKeyword
highlight default link gchorArrow Operator
highlight default link gchorCall gchorDefinition
highlight default link gchorColon Delimiter
highlight default link gchorComment Comment
highlight default link gchorConstant Constant
highlight default link gchorDecider gchorParticipant
highlight default link gchorDeclared gchorField
highlight default link gchorDefinition Macro
highlight default link gchorDelimiter Delimiter
highlight default link gchorDuration Number
highlight default link gchorEmpty Constant
highlight default link gchorEscape SpecialChar
highlight default link gchorField Identifier
highlight default link gchorFunction Function
highlight default link gchorJumpLabel gchorLabel
highlight default link gchorKeyword Keyword
highlight default link gchorLabel Label
highlight default link gchorMessage Function
highlight default link gchorNumber Number
highlight default link gchorObject gchorFunction
highlight default link gchorOperator Operator
highlight default link gchorParameters gchorParticipant
highlight default link gchorParticipant Type
highlight default link gchorQualifier gchorKeyword
highlight default link gchorRounds gchorKeyword
highlight default link gchorSender gchorParticipant
highlight default link gchorSign Operator
highlight default link gchorString String
highlight default link gchorTemplate String
highlight default link gchorThread gchorParticipant
highlight default link gchorThreadIn gchorKeyword
highlight default link gchorType Type
highlight default link gchorVariable gchorField
highlight default link gchorWordOperator gchorKeyword

let b:current_syntax = 'gchor'
