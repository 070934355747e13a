-module(case_adapter).
-export([run/1, payload/2]).

run(Outbox) ->
    Steps = [string:lexemes(Step, ",") || Step <- string:lexemes(os:getenv("SCRIPT"), " ")],
    [step([list_to_atom(Word) || Word <- Step], Outbox) || Step <- Steps].

step([recv, Wanted], _) ->
    receive #{name := Name, payload := Payload} when Wanted =:= Name; Wanted =:= '*' -> {for, Name} = Payload end;
step([sleep], _) ->
    timer:sleep(200);
step([crash], _) ->
    exit("out of order");
step([Verb, From, To, Name] = Step, Outbox) ->
    Outbox ! #{from => From, to => To, name => Name},
    Verb =:= flood andalso step(Step, Outbox).

payload(_Test, #{name := Name}) -> {for, Name}.
