%% Has gchor play a test, and passes messages between it and the component.
%%
%% gchor is looked for in GCHOR_BIN, and else on the PATH. GCHOR_TIMEOUT_MS, GCHOR_HOLD_MS, GCHOR_PATIENCE_MS and
%% GCHOR_MAX_STEPS in the environment change the limits.
-module(stem_harness).
-export([test/3]).
-export_type([message/0]).

%% A name that is too long for an atom is a binary.
-type name() :: atom() | binary().
%% What the component receives and sends. Where the message has fields, the payload is a map with binary keys, binaries
%% for strings, and `null`. What the component sends may also have atoms for keys and strings.
-type message() :: #{from := name(), to := name(), name := name(), payload => term()}.

%% `host` is the process that runs the component. `partial` is the start of a long line from gchor.
-record(test, {name, adapter, port, host, partial = [], report = [], has_passed = false}).

%% One EUnit test, in a process of its own. gchor keeps its own limits, so EUnit's is out of the way.
%% With `none` for the adapter, gchor reaches the program as gchor.toml says.
-spec test(string(), module() | none, [string()]) -> tuple().
test(Name, Adapter, Arguments) ->
    {spawn, {timeout, 86400, {Name, fun() -> check(Name, Adapter, Arguments) end}}}.

check(Name, Adapter, Arguments) ->
    Program = os:getenv("GCHOR_BIN", "gchor"),
    Path = os:find_executable(case filename:basename(Program) of Program -> Program; _ -> filename:absname(Program) end),
    Path =:= false andalso
        stop(Name, ["these tests need gchor, and `", Program, "` cannot be started; put it on the PATH or in GCHOR_BIN"]),
    %% The path of the choreography starts from the folder of this file.
    Folder = filename:dirname(proplists:get_value(source, module_info(compile), ?FILE)),
    Words = [unicode:characters_to_binary(Word) || Word <- ["drive", "--exact=" ++ Name | Arguments]],
    %% The port closes when gchor ends, and with an error if a write was under way.
    process_flag(trap_exit, true),
    Options = [{args, Words}, {cd, Folder}, {line, 65536}, binary, stderr_to_stdout],
    serve(#test{name = Name, adapter = Adapter, port = open_port({spawn_executable, Path}, Options)}).

serve(#test{name = Name, port = Port, host = Host, partial = Partial, report = Report} = Test) ->
    receive
        {Port, {data, {noeol, Part}}} ->
            serve(Test#test{partial = [Partial, Part]});
        {Port, {data, {eol, Part}}} ->
            case iolist_to_binary([Partial, Part]) of
                <<"{\"event\"", _/binary>> = Line -> serve(handle(element(1, decode(Line)), Test#test{partial = []}));
                Line -> serve(Test#test{partial = [], report = [Report, Line, $\n]})
            end;
        {'EXIT', Port, _} ->
            tell(Host, stop),
            Test#test.has_passed orelse stop(Name, [Report, ["gchor gave no verdict" || Report =:= []]]),
            ok
    end.

handle(#{<<"event">> := <<"over">>, <<"passed">> := HasPassed}, #test{port = Port} = Test) ->
    catch port_close(Port),
    Test#test{has_passed = HasPassed};
handle(#{<<"event">> := <<"end">>}, #test{host = Host} = Test) ->
    tell(Host, {give, eof}),
    Test;
handle(#{<<"event">> := <<"start">>} = Start, #test{adapter = Adapter, port = Port, host = Earlier} = Test) ->
    tell(Earlier, stop),
    Tester = self(),
    Test#test{host = spawn(fun() -> host(Tester, Adapter, Start, Port) end)};
handle(#{<<"event">> := Event, <<"message">> := Label} = Line, #test{name = Name, adapter = Adapter} = Test) ->
    [From, To, MessageName] = [try binary_to_atom(Part) catch error:system_limit -> Part end || Part <- Label],
    Message = #{from => From, to => To, name => MessageName},
    case {Event, Line} of
        {<<"ask">>, _} -> write(Test#test.port, #{wish => Adapter:payload(Name, Message)});
        {_, #{<<"payload">> := Payload}} -> tell(Test#test.host, {give, Message#{payload => Payload}});
        _ -> tell(Test#test.host, {give, Message#{payload => Adapter:payload(Name, Message)}})
    end,
    Test.

tell(undefined, _) -> ok;
tell(Host, Order) -> Host ! {?MODULE, Order}.

write(Port, Event) ->
    Line = [encode(Event), $\n],
    try port_command(Port, Line) catch error:badarg -> false end.

%% EUnit cuts long output and long terms short, so the report goes straight to the console.
stop(Name, Report) ->
    io:format(user, "~n~ts: ~ts~n", [Name, Report]),
    erlang:raise(error, {gchor, hd(string:split(unicode:characters_to_list(Report), "\n"))}, []).

%% Runs a fresh component, and tells gchor what it sends and how it ends. This process is its outbox.
host(Tester, Adapter, #{<<"run">> := Run, <<"judged">> := Judged}, Port) ->
    Outbox = self(),
    monitor(process, Tester),
    %% The exit reason takes linked processes along.
    {Pid, _} = spawn_monitor(fun() -> Adapter:run(Outbox), exit(shutdown) end),
    Crash = forward(Pid, Run, Judged, Port),
    exit(Pid, kill),
    write(Port, #{run => Run, exit => unicode:characters_to_binary(Crash)}).

forward(Pid, Run, Judged, Port) ->
    receive
        {?MODULE, {give, Message}} ->
            Pid ! Message,
            forward(Pid, Run, Judged, Port);
        {?MODULE, stop} ->
            "";
        {'DOWN', _, process, _, Reason} when Reason =:= normal; Reason =:= shutdown ->
            "";
        {'DOWN', _, process, _, Reason} ->
            io_lib:format("~tp", [Reason]);
        #{from := From, to := To, name := Name} = Message ->
            Label = [text(From), text(To), text(Name)],
            Payload = case lists:member(Label, Judged) of true -> maps:get(payload, Message, null); false -> null end,
            try write(Port, #{run => Run, message => Label, payload => Payload}) of
                true -> forward(Pid, Run, Judged, Port);
                false -> ""
            catch
                error:_ -> io_lib:format("the payload of `~ts -> ~ts: ~ts` is not JSON", Label)
            end;
        Other ->
            io_lib:format("the component sent ~tp, which is not a map with from, to and name", [Other])
    end.

text(Name) when is_atom(Name) -> atom_to_binary(Name);
text(Name) when is_binary(Name) -> Name;
text(Other) -> unicode:characters_to_binary(io_lib:format("~tp", [Other])).

%% JSON, which Erlang has only from OTP 27.

encode(undefined) -> "null";
encode(Value) when Value =:= null; is_boolean(Value); is_number(Value) -> io_lib:write(Value);
encode(Value) when is_atom(Value) -> encode(atom_to_binary(Value));
encode(Value) when is_binary(Value) -> [$", [escape(Character) || Character <- unicode:characters_to_list(Value)], $"];
encode(Value) when is_list(Value) -> [$[, lists:join($,, lists:map(fun encode/1, Value)), $]];
encode(Value) -> [${, lists:join($,, [[key(Name), $:, encode(Member)] || {Name, Member} <- maps:to_list(Value)]), $}].

key(Name) when is_atom(Name); is_binary(Name) -> encode(text(Name)).

escape(Character) when Character < 32; Character =:= $"; Character =:= $\\ -> io_lib:format("\\u~4.16.0b", [Character]);
escape(Character) -> <<Character/utf8>>.

%% A value and the rest of the text. gchor writes no spaces, and escapes nothing beyond ASCII.
decode(<<"null", Rest/binary>>) -> {null, Rest};
decode(<<"true", Rest/binary>>) -> {true, Rest};
decode(<<"false", Rest/binary>>) -> {false, Rest};
decode(<<$", Rest/binary>>) -> string(Rest, <<>>);
decode(<<$[, Rest/binary>>) -> items(Rest, []);
decode(<<${, Rest/binary>>) -> members(Rest, #{});
decode(Text) ->
    {End, _} = binary:match(Text, [<<",">>, <<"]">>, <<"}">>]),
    <<Word:End/binary, Rest/binary>> = Text,
    {number(Word), Rest}.

%% A float needs its point, also before an exponent.
number(Word) ->
    case {binary:match(Word, <<".">>), binary:split(Word, [<<"e">>, <<"E">>])} of
        {nomatch, [_]} -> binary_to_integer(Word);
        {nomatch, [Whole, Exponent]} -> binary_to_float(<<Whole/binary, ".0e", Exponent/binary>>);
        _ -> binary_to_float(Word)
    end.

items(<<$], Rest/binary>>, Items) -> {lists:reverse(Items), Rest};
items(<<$,, Rest/binary>>, Items) -> items(Rest, Items);
items(Text, Items) ->
    {Item, Rest} = decode(Text),
    items(Rest, [Item | Items]).

members(<<$}, Rest/binary>>, Members) -> {Members, Rest};
members(<<$,, Rest/binary>>, Members) -> members(Rest, Members);
members(Text, Members) ->
    {Name, <<$:, After/binary>>} = decode(Text),
    {Member, Rest} = decode(After),
    members(Rest, Members#{Name => Member}).

string(<<$", Rest/binary>>, Text) -> {Text, Rest};
string(<<"\\u", Code:4/binary, Rest/binary>>, Text) -> string(Rest, <<Text/binary, (binary_to_integer(Code, 16))/utf8>>);
string(<<$\\, Letter, Rest/binary>>, Text) ->
    string(Rest, <<Text/binary, (maps:get(Letter, #{$b => $\b, $f => $\f, $n => $\n, $r => $\r, $t => $\t}, Letter))>>);
string(<<Byte, Rest/binary>>, Text) -> string(Rest, <<Text/binary, Byte>>).
