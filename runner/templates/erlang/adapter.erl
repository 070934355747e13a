-module(stem_adapter).
-export([run/1, payload/2]).

%% Runs a fresh component for one test, in a process of its own, and returns when it has finished.
%%
%% This process receives `#{from := From, to := To, name := Name, payload := Payload}`, with atoms for names, and
%% `eof` once the test is over. Send with `Outbox ! #{from => From, to => To, name => Name, payload => Payload}`.
%% Link the processes that you spawn, so that they end with the test.
-spec run(pid()) -> term().
run(_Outbox) ->
    exit("connect your component: fill in run/1 in stem_adapter.erl").

%% The payload of a message that the named test is about to give to the component. If the message has fields, the test
%% makes up a map with binary keys, and a map from here replaces some of its values.
-spec payload(string(), stem_harness:message()) -> term().
payload(_Test, _Message) ->
    undefined.
