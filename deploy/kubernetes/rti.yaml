# The RTI. Run secrets.sh first, and name an image that your cluster can pull.
apiVersion: v1
kind: Service
metadata:
  name: cofab-rti
spec:
  selector: { app.kubernetes.io/name: cofab-rti }
  ports:
    - { name: grpc, port: 7100, targetPort: grpc }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: cofab-rti
spec:
  # A federation lives in the memory of one RTI, so there must never be two behind the Service.
  replicas: 1
  strategy: { type: Recreate }
  selector:
    matchLabels: { app.kubernetes.io/name: cofab-rti }
  template:
    metadata:
      labels: { app.kubernetes.io/name: cofab-rti }
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: rti
          image: cofab:0.1.0
          command: [cofab, rti, --listen, "0.0.0.0:7100"]
          env:
            - { name: COFAB_CREDENTIALS, value: /keys/rti }
          ports:
            - { name: grpc, containerPort: 7100 }
          # The kubelet's own gRPC probe has no client certificate.
          startupProbe:
            tcpSocket: { port: grpc }
            periodSeconds: 2
            failureThreshold: 30
          readinessProbe:
            exec: &status
              command: [env, COFAB_CREDENTIALS=/keys/admin, cofab, status, "127.0.0.1:7100"]
            periodSeconds: 20
            timeoutSeconds: 15
          livenessProbe:
            exec: *status
            periodSeconds: 60
            timeoutSeconds: 15
          resources:
            requests: { cpu: 500m, memory: 256Mi }
            limits: { memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: keys, mountPath: /keys/rti, readOnly: true }
            - { name: admin-keys, mountPath: /keys/admin, readOnly: true }
      volumes:
        - name: keys
          secret: { secretName: cofab-rti, defaultMode: 0440 }
        - name: admin-keys
          secret: { secretName: cofab-admin, defaultMode: 0440 }
