' Written by 'lifecore install --calc', and replaced by the next one: keep your macros elsewhere.
Option Explicit

Global LifecoreEvaluator As Object

Sub LifecorePress(button As String)
    Dim message As String
    message = LifecoreScript("press").invoke(Array(button, ThisComponent), Array(), Array())
    If message <> "" Then MsgBox message, MB_ICONINFORMATION, "lifecore"
End Sub

Function LifecoreScript(entry As String) As Object
    Dim factory As Object
    factory = CreateUnoService("com.sun.star.script.provider.MasterScriptProviderFactory")
    LifecoreScript = factory.createScriptProvider("").getScript( _
        "vnd.sun.star.script:lifecore|lifecore.py$" & entry & "?language=Python&location=user")
End Function

Function LifecoreResult(functionName As String, arguments)
    Dim answer, row, r As Long, c As Long
    If IsNull(LifecoreEvaluator) Then LifecoreEvaluator = LifecoreScript("evaluate")
    answer = LifecoreEvaluator.invoke(Array(functionName, arguments), Array(), Array())
    If Not IsArray(answer) Then
        LifecoreResult = answer
        Exit Function
    End If
    ' Python sends an array of rows, and Calc wants two dimensions.
    Dim table(UBound(answer), UBound(answer(0)))
    For r = 0 To UBound(answer)
        row = answer(r)
        For c = 0 To UBound(row)
            table(r, c) = row(c)
        Next c
    Next r
    LifecoreResult = table
End Function

{{functions}}
