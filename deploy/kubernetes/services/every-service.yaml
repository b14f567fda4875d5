apiVersion: apps/v1
kind: Deployment
metadata: {name: every-service}
spec:
  template:
    metadata:
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9100"}
    spec:
      automountServiceAccountToken: false
      # Kubernetes's own variables for a Service could pass for thermrig's settings.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: thermrig
          image: thermrig
          env:
            - {name: THERMRIG_SERVER, value: "tls://nats:4222"}
            - {name: THERMRIG_CREDENTIALS, value: /run/lab/credentials.json}
          ports:
            - {name: metrics, containerPort: 9100}
          # A service that has lost the bus is not ready, but restarting it would not help.
          readinessProbe:
            httpGet: {path: /healthz, port: metrics}
          livenessProbe:
            tcpSocket: {port: metrics}
            initialDelaySeconds: 60
          resources:
            requests: {cpu: 50m, memory: 150Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: credentials, mountPath: /run/lab, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: credentials
          secret: {secretName: credentials, defaultMode: 0440}
        - name: tmp
          emptyDir: {}
